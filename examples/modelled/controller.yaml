model: thermal-derating
rate: 20 FIT
reference_celsius: 55
activation_ev: 0.7
ambient_celsius: 50  # in the cabinet
power_watts: 0.8
kelvin_per_watt: 25
rated_celsius: 125
