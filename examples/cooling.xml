<?xml version="1.0"?>
<opsa-mef>
  <define-fault-tree name="cooling">
    <define-gate name="no-cooling">
      <or><gate name="no-flow"/><gate name="no-signal"/></or>
    </define-gate>
    <define-gate name="no-flow">
      <and><gate name="train-A"/><gate name="train-B"/></and>
    </define-gate>
    <define-gate name="train-A">
      <or><basic-event name="pump-A"/><basic-event name="power"/></or>
    </define-gate>
    <define-gate name="train-B">
      <or>
        <basic-event name="pump-B"/>
        <and><basic-event name="power"/><basic-event name="diesel"/></and>
      </or>
    </define-gate>
    <define-gate name="no-signal">
      <atleast min="2">
        <basic-event name="sensor-1"/><basic-event name="sensor-2"/><basic-event name="sensor-3"/>
      </atleast>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-parameter name="pump-rate"><float value="2e-5"/></define-parameter>
    <define-basic-event name="pump-A">
      <exponential><parameter name="pump-rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="pump-B">
      <exponential><parameter name="pump-rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="power">
      <lognormal-deviate><float value="0.01"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="diesel"><float value="0.05"/></define-basic-event>
    <define-basic-event name="sensor-1"><float value="0.004"/></define-basic-event>
    <define-basic-event name="sensor-2"><float value="0.004"/></define-basic-event>
    <define-basic-event name="sensor-3"><float value="0.004"/></define-basic-event>
  </model-data>
</opsa-mef>
