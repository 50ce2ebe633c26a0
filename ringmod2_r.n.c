#include "diffcost.h"
void f(long a,long b){assume(0<=a&&a<=100);assume(0<=b&&b<=100);
assume(a<16&&b<16);for(long i=a;i!=b;i=(i+1)%16)tick(1);
}
