<?xml version="1.0" encoding="UTF-8"?>
<!-- An invented cooling system, with invented data. -->
<opsa-mef name="Cooling system">
  <define-fault-tree name="Cooling">
    <define-gate name="NoCooling">
      <or>
        <basic-event name="TankLeaks"/>
        <gate name="NoStartSignal"/>
        <and><gate name="TrainAFails"/><gate name="TrainBFails"/></and>
      </or>
    </define-gate>
    <define-gate name="NoStartSignal">
      <atleast min="2">
        <basic-event name="Sensor1"/><basic-event name="Sensor2"/><basic-event name="Sensor3"/>
      </atleast>
    </define-gate>
    <define-gate name="TrainAFails">
      <or><basic-event name="PumpA"/><basic-event name="ValveA"/><gate name="NoPower"/></or>
    </define-gate>
    <define-gate name="TrainBFails">
      <or><basic-event name="PumpB"/><basic-event name="ValveB"/><gate name="NoPower"/></or>
    </define-gate>
    <define-gate name="NoPower">
      <and><basic-event name="Grid"/><basic-event name="Diesel"/></and>
    </define-gate>
    <define-CCF-group name="Pumps" model="beta-factor">
      <members><basic-event name="PumpA"/><basic-event name="PumpB"/></members>
      <distribution>
        <exponential><float value="4e-6"/><system-mission-time/></exponential>
      </distribution>
      <factor level="2"><float value="0.1"/></factor>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-parameter name="sensor"><float value="0.01"/></define-parameter>
    <define-parameter name="valve"><float value="0.004"/></define-parameter>
    <define-basic-event name="TankLeaks">
      <exponential><float value="2e-8"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="Sensor1"><parameter name="sensor"/></define-basic-event>
    <define-basic-event name="Sensor2"><parameter name="sensor"/></define-basic-event>
    <define-basic-event name="Sensor3"><parameter name="sensor"/></define-basic-event>
    <define-basic-event name="ValveA"><parameter name="valve"/></define-basic-event>
    <define-basic-event name="ValveB"><parameter name="valve"/></define-basic-event>
    <define-basic-event name="Grid"><float value="0.05"/></define-basic-event>
    <define-basic-event name="Diesel"><float value="0.02"/></define-basic-event>
  </model-data>
</opsa-mef>
