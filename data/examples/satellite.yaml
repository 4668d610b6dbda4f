# Firsov's attitude control system. An element is a failure mode, and is true while it is absent.
# A unit is usable while it has no unparried mode, and intact while it has no mode at all.
# wb.stability.satellite().scheme() makes the same equations. The paper gives no probabilities: the
# default is invented.
format: 1
name: Attitude control of a satellite
equations: |
  actuator1_usable = actuator1_10 & actuator1_11 & actuator1_12 & actuator1_13 & actuator1_14 & actuator1_15 & actuator1_16
  actuator1_intact = actuator1_usable & actuator1_1 & actuator1_2 & actuator1_3 & actuator1_4 & actuator1_5 & actuator1_6 & actuator1_7 & actuator1_8 & actuator1_9
  actuator2_usable = actuator2_10 & actuator2_11 & actuator2_12 & actuator2_13 & actuator2_14 & actuator2_15 & actuator2_16
  actuator2_intact = actuator2_usable & actuator2_1 & actuator2_2 & actuator2_3 & actuator2_4 & actuator2_5 & actuator2_6 & actuator2_7 & actuator2_8 & actuator2_9
  actuator3_usable = actuator3_10 & actuator3_11 & actuator3_12 & actuator3_13 & actuator3_14 & actuator3_15 & actuator3_16
  actuator3_intact = actuator3_usable & actuator3_1 & actuator3_2 & actuator3_3 & actuator3_4 & actuator3_5 & actuator3_6 & actuator3_7 & actuator3_8 & actuator3_9
  actuator4_usable = actuator4_10 & actuator4_11 & actuator4_12 & actuator4_13 & actuator4_14 & actuator4_15 & actuator4_16
  actuator4_intact = actuator4_usable & actuator4_1 & actuator4_2 & actuator4_3 & actuator4_4 & actuator4_5 & actuator4_6 & actuator4_7 & actuator4_8 & actuator4_9
  sensor1_usable = sensor1_5 & sensor1_6
  sensor1_intact = sensor1_usable & sensor1_1 & sensor1_2 & sensor1_3 & sensor1_4
  sensor2_usable = sensor2_5 & sensor2_6
  sensor2_intact = sensor2_usable & sensor2_1 & sensor2_2 & sensor2_3 & sensor2_4
  sensor3_usable = sensor3_5 & sensor3_6
  sensor3_intact = sensor3_usable & sensor3_1 & sensor3_2 & sensor3_3 & sensor3_4
  sensor4_usable = sensor4_5 & sensor4_6
  sensor4_intact = sensor4_usable & sensor4_1 & sensor4_2 & sensor4_3 & sensor4_4
  body_usable = true
  body_intact = body_usable & body_1 & body_2 & body_3 & body_4 & body_5 & body_6
criteria:
  active: >-
    atleast(3, actuator1_usable, actuator2_usable, actuator3_usable, actuator4_usable)
    & atleast(3, sensor1_usable, sensor2_usable, sensor3_usable, sensor4_usable)
    & body_usable
  spares_only: >-
    atleast(3, actuator1_intact, actuator2_intact, actuator3_intact, actuator4_intact)
    & atleast(3, sensor1_intact, sensor2_intact, sensor3_intact, sensor4_intact)
    & body_intact
default: {q: 0.001}
elements: [
  actuator1_1, actuator1_2, actuator1_3, actuator1_4, actuator1_5, actuator1_6, actuator1_7,
  actuator1_8, actuator1_9, actuator1_10, actuator1_11, actuator1_12, actuator1_13, actuator1_14,
  actuator1_15, actuator1_16,
  actuator2_1, actuator2_2, actuator2_3, actuator2_4, actuator2_5, actuator2_6, actuator2_7,
  actuator2_8, actuator2_9, actuator2_10, actuator2_11, actuator2_12, actuator2_13, actuator2_14,
  actuator2_15, actuator2_16,
  actuator3_1, actuator3_2, actuator3_3, actuator3_4, actuator3_5, actuator3_6, actuator3_7,
  actuator3_8, actuator3_9, actuator3_10, actuator3_11, actuator3_12, actuator3_13, actuator3_14,
  actuator3_15, actuator3_16,
  actuator4_1, actuator4_2, actuator4_3, actuator4_4, actuator4_5, actuator4_6, actuator4_7,
  actuator4_8, actuator4_9, actuator4_10, actuator4_11, actuator4_12, actuator4_13, actuator4_14,
  actuator4_15, actuator4_16,
  sensor1_1, sensor1_2, sensor1_3, sensor1_4, sensor1_5, sensor1_6,
  sensor2_1, sensor2_2, sensor2_3, sensor2_4, sensor2_5, sensor2_6,
  sensor3_1, sensor3_2, sensor3_3, sensor3_4, sensor3_5, sensor3_6,
  sensor4_1, sensor4_2, sensor4_3, sensor4_4, sensor4_5, sensor4_6,
  body_1, body_2, body_3, body_4, body_5, body_6
  ]
