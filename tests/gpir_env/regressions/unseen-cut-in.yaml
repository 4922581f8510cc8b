# With 90% of detections missed, a car in the next lane can cut in and brake between two sightings.
extends: dense
traffic: {cut_ins: 3, hard_brakes: 3}
perception: {miss_probability: 0.9}
timing: {duration: 24}
script: {seed: 63}
