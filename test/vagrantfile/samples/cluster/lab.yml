first_address: 10.44.0.9
machines: { gate: router, oven1: worker, oven2: worker, cold: spare }
