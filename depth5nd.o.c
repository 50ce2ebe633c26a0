#include "diffcost.h"
void f(long n0,long n1,long n2,long n3,long n4,long n5){assume(1<=n0&&n0<=100);assume(1<=n1&&n1<=100);assume(1<=n2&&n2<=100);assume(1<=n3&&n3<=100);assume(1<=n4&&n4<=100);assume(1<=n5&&n5<=100);
for(long i0=0;i0<n0;i0++)for(long i1=0;i1<n1;i1++)for(long i2=0;i2<n2;i2++)for(long i3=0;i3<n3;i3++)for(long i4=0;i4<n4;i4++)if(nondet())tick(1);
}
