#include "diffcost.h"
void f(long n){assume(0<=n&&n<=1000);
while(n>0){n/=2;tick(1);}
}
