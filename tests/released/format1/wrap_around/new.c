#include "diffcost.h"
/* Pays 2 for each slot, and 10 for wrapping around. */

void wrap_around(int size, int head, int tail) {
  assume(1 <= size && size <= 20);
  assume(0 <= head && head <= 19);
  assume(0 <= tail && tail <= 19);
  assume(head < size && tail < size);
  int i = head;
  while (i != tail) {
    tick(2);
    if (++i == size) {
      tick(10);
      i = 0;
    }
  }
}
