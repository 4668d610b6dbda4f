<?xml version="1.0" encoding="UTF-8"?>
<!-- An invented event tree, with invented data. Load it together with loss-of-cooling.xml. -->
<opsa-mef>
  <define-initiating-event name="Overheating" event-tree="Response"/>
  <define-event-tree name="Response">
    <define-functional-event name="Cooling"/>
    <define-functional-event name="Shutdown"/>
    <define-functional-event name="Relief"/>
    <define-sequence name="Safe"/>
    <define-sequence name="Stoppage"/>
    <define-sequence name="Release"/>
    <define-sequence name="Rupture"/>
    <initial-state>
      <fork functional-event="Cooling">
        <path state="works">
          <collect-formula><not><gate name="NoCooling"/></not></collect-formula>
          <sequence name="Safe"/>
        </path>
        <path state="fails">
          <collect-formula><gate name="NoCooling"/></collect-formula>
          <fork functional-event="Shutdown">
            <path state="works">
              <collect-formula><not><gate name="NoShutdown"/></not></collect-formula>
              <sequence name="Stoppage"/>
            </path>
            <path state="fails">
              <collect-formula><gate name="NoShutdown"/></collect-formula>
              <fork functional-event="Relief">
                <path state="works">
                  <collect-formula><not><basic-event name="ReliefValve"/></not></collect-formula>
                  <sequence name="Release"/>
                </path>
                <path state="fails">
                  <collect-formula><basic-event name="ReliefValve"/></collect-formula>
                  <sequence name="Rupture"/>
                </path>
              </fork>
            </path>
          </fork>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-fault-tree name="Shutdown">
    <define-gate name="NoShutdown">
      <or><gate name="NoStartSignal"/><basic-event name="FeedValve"/></or>
    </define-gate>
    <define-basic-event name="FeedValve"><float value="0.002"/></define-basic-event>
    <define-basic-event name="ReliefValve"><float value="0.01"/></define-basic-event>
  </define-fault-tree>
</opsa-mef>
