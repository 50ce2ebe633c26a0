#include "diffcost.h"
/* Visits a grid row by row. */

void tiling(int n, int m) {
  assume(0 <= n && n <= 26);
  assume(0 <= m && m <= 26);
  for (int i = 0; i < n; i++)
    for (int j = 0; j < m; j++)
      tick(1);
}
