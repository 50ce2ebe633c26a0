#include "diffcost.h"
/* Flushes in every fourth round, the first included. */

void every_kth(int n) {
  assume(0 <= n && n <= 98);
  for (int i = 0; i < n; i++)
    if (i % 4 == 0)
      tick(10);
}
