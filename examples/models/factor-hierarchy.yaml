# Eleven exposures in rice farming, as judged in S. Satapathy (2020).
model: factor-hierarchy
factors: [stalk smoke, diesel fumes, tractor noise, tractor dust, wet soil, sprayer vibration, pesticide,
          fertiliser, animal waste, thresher noise, grain dust]
# Each row compares a factor with all later ones. V: it leads to that one; A: the reverse; X: both; O: neither.
symbols:
  - AAAVVAAAVV
  - VXVVXVVVV
  - AVVAXXVV
  - VVXVVVV
  - VAAAVA
  - AAAVA
  - VVVV
  - XVV
  - VV
  - A
