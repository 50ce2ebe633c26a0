#include "diffcost.h"
/* Visits it in bands of 8 rows, and pays 3 to set up each band. */

void tiling(int n, int m) {
  assume(0 <= n && n <= 26);
  assume(0 <= m && m <= 26);
  for (int band = 0; band < n; band += 8) {
    tick(3);
    for (int j = 0; j < m; j++)
      for (int i = band; i < band + 8 && i < n; i++)
        tick(1);
  }
}
