#include "diffcost.h"
/* One loop over the longer range, with a test for each job. */

void fusion(int n, int m) {
  assume(0 <= n && n <= 30);
  assume(0 <= m && m <= 30);
  for (int i = 0; i < n || i < m; i++) {
    tick(2);
    if (i < n)
      tick(1);
    if (i < m)
      tick(1);
  }
}
