"""The arrays that the traffic kernels work on, in the planner's frame.

`things` is one THING array: the ego, then the other cars, then the obstacles.
"""

from gpir_env.config.limits import CAR_WIDTH
from planner.core.records import table_dtype

THING = table_dtype(
    # Body, and its place on the road.
    "x y heading speed length width s d "
    # It counts as in every lane whose middle is within `presence` of d. Drivers measure centre to centre, as
    # if everything were 5 m long; `overhang` is how much further back an obstacle starts.
    "presence overhang "
    # This tick's action, and the push of a collision that the next tick will bring.
    "sin_slip acceleration impact_x impact_y "
    # highway-env's IDMVehicle: target_speed, DELTA, TIME_WANTED, DISTANCE_WANTED, ACC_MAX,
    # LANE_CHANGE_MAX_BRAKING_IMPOSED, LANE_CHANGE_MIN_ACC_GAIN and timer.
    "target_speed exponent headway jam_distance max_acceleration imposed_braking least_gain timer "
    # What the driver likes, when it will have dropped back after a cut-in, and an order that overrules it.
    "desired_speed desired_headway relaxed_at order_speed order_braking order_until",
    # `ahead` and `behind` link all things in order of s. A car that `roams` re-enters at the window's edges.
    "id lane target_lane ahead behind changes_lanes may_change roams has_impact crashed counted",
)

WORLD = table_dtype(
    # `window` is the length of road that has traffic; `longest` is the largest diagonal of any thing.
    "tick lane_width window longest bend_spacing",
    # `as_stock` turns off all that highway-env lacks: the upkeep, and the ban on reversing.
    "lanes cars rearmost foremost next_id wrecks as_stock",
)

EGO = 0
NOBODY = -1

JAM_DISTANCE = 10.0  # centre to centre [m]
HEADWAY = 1.5  # [s]
MAX_ACCELERATION = 6.0  # either way [m/s²]
PASSING_ROOM = 0.5 * CAR_WIDTH + 0.2  # anything nearer to a lane's middle blocks that lane [m]
RELAXATION = 0.1  # growth of the headway after a cut-in [s/s]
LANE_MARGIN = 1.0  # a car is in a lane while its centre is this near to the lane's edge [m]
