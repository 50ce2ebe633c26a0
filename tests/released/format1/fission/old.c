#include "diffcost.h"
/* One loop does both jobs. */

void fission(int n, int m) {
  assume(0 <= n && n <= 30);
  assume(0 <= m && m <= 30);
  for (int i = 0; i < n; i++) {
    tick(3);
    if (i < m)
      tick(1);
  }
}
