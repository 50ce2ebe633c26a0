#include "diffcost.h"
/* Two loops, each of which pays for its test and its work. */

void fusion(int n, int m) {
  assume(0 <= n && n <= 30);
  assume(0 <= m && m <= 30);
  for (int i = 0; i < n; i++)
    tick(2);
  for (int j = 0; j < m; j++)
    tick(2);
}
