#include "diffcost.h"
void f(long n0,long n1,long n2,long n3,long n4,long n5){assume(-9<=n0&&n0<=100);assume(-9<=n1&&n1<=100);assume(-9<=n2&&n2<=100);assume(-9<=n3&&n3<=100);assume(-9<=n4&&n4<=100);assume(-9<=n5&&n5<=100);
for(long i0=0;i0<n3;i0++)for(long i1=0;i1<n1;i1++)for(long i2=0;i2<n0;i2++)for(long i3=0;i3<n2;i3++)tick(2);
}
