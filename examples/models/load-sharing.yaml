# Electric motors that share a load under heavy shock; three must work. After a paper in the proceedings of
# PESARO 2019, which omits its rates: these are fitted to its table III.
model: load-sharing
needed: 3
types:
  # One motor's rate, while n survive, is rate + load_rate * (units / n) ^ exponent.
  A: {price: 120, rate: 0.01411 /1e3h, load_rate: 0.18959 /1e3h, units: 6, exponent: 4.663}
  B: {price: 100, rate: 0.01433 /1e3h, load_rate: 0.20904 /1e3h, units: 6, exponent: 4.663}
interface_price: 100                          # for each module
replacement: {mean: 480 h, deviation: 240 h}  # of a module, once all its motors have failed

modules: [4A, 4A, 2B]  # two modules of four A motors, and one of two B motors
mission: 1000 h

search: {sizes: [1, 2, 3, 4], max_count: 3, min_mttf: 1 yr}
