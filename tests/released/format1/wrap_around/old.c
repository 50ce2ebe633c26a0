#include "diffcost.h"
/* Walks a ring buffer from head to tail. */

void wrap_around(int size, int head, int tail) {
  assume(1 <= size && size <= 20);
  assume(0 <= head && head <= 19);
  assume(0 <= tail && tail <= 19);
  assume(head < size && tail < size);
  for (int i = head; i != tail; i = i + 1 == size ? 0 : i + 1)
    tick(1);
}
