#include "diffcost.h"
/* Each job has a loop, and pays for its own tests. */

void fission(int n, int m) {
  assume(0 <= n && n <= 30);
  assume(0 <= m && m <= 30);
  for (int i = 0; i < n; i++)
    tick(2);
  for (int i = 0; i < n && i < m; i++)
    tick(3);
}
