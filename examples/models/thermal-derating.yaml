# Two error-correcting codes on one FPGA. Elements and power are from a paper in the proceedings of PESARO 2019;
# it gives no base rate, activation energy or thermal resistance, so those are assumed.
model: thermal-derating
label: Hamming
rate: 10 FIT           # of the whole chip, from its data sheet ...
reference_celsius: 55  # ... at this junction temperature
activation_ev: 0.7
ambient_celsius: 85
power_watts: 0.57178
kelvin_per_watt: 40    # junction to air
rated_celsius: 125
elements_used: 45
elements_total: 8000
compare: {label: BCH, elements_used: 65, power_watts: 0.59905}
