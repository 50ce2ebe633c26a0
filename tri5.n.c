#include "diffcost.h"
void f(long n){assume(1<=n&&n<=100);
for(long a=0;a<n;a++)for(long b=0;b<a+1;b++)for(long c=0;c<b;c++)for(long d=0;d<c;d++)for(long e=0;e<d;e++)tick(1);
}
