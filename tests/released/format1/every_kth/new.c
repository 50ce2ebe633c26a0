#include "diffcost.h"
/* Flushes when three items are pending. */

void every_kth(int n) {
  assume(0 <= n && n <= 98);
  int pending = 0;
  for (int i = 0; i < n; i++)
    if (++pending == 3) {
      tick(10);
      pending = 0;
    }
}
