# Light traffic on four straight lanes. Half the drivers are slow, so good lane changes pay.
road:
  lanes: 4
traffic:
  vehicles: 50
  density: 8
