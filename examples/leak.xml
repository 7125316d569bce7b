<?xml version="1.0" ?>
<opsa-mef>
  <label>A made-up gas leak. Isolation and ventilation share their power.</label>
  <define-initiating-event name="leak" event-tree="response"/>
  <define-event-tree name="response">
    <define-functional-event name="isolation"/>
    <define-functional-event name="ventilation"/>
    <define-sequence name="safe"/>
    <define-sequence name="vented"/>
    <define-sequence name="fire"/>
    <initial-state>
      <fork functional-event="isolation">
        <path state="works">
          <collect-formula>
            <not>
              <gate name="not-isolated"/>
            </not>
          </collect-formula>
          <sequence name="safe"/>
        </path>
        <path state="fails">
          <collect-formula>
            <gate name="not-isolated"/>
          </collect-formula>
          <fork functional-event="ventilation">
            <path state="works">
              <collect-formula>
                <not>
                  <gate name="not-vented"/>
                </not>
              </collect-formula>
              <sequence name="vented"/>
            </path>
            <path state="fails">
              <collect-formula>
                <gate name="not-vented"/>
              </collect-formula>
              <sequence name="fire"/>
            </path>
          </fork>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-fault-tree name="systems">
    <define-gate name="not-isolated">
      <or>
        <basic-event name="valve"/>
        <basic-event name="power"/>
      </or>
    </define-gate>
    <define-gate name="not-vented">
      <or>
        <basic-event name="fan"/>
        <basic-event name="power"/>
      </or>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="valve">
      <label>Shut-off valve sticks</label>
      <float value="0.02"/>
    </define-basic-event>
    <define-basic-event name="fan">
      <label>Fan does not start</label>
      <float value="0.03"/>
    </define-basic-event>
    <define-basic-event name="power">
      <label>No power</label>
      <float value="0.001"/>
    </define-basic-event>
  </model-data>
</opsa-mef>
