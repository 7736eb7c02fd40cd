<?xml version="1.0" encoding="UTF-8"?>
<!-- Loss of the grid: each bus then rests on its diesel. Illustrative. -->
<opsa-mef>
  <define-initiating-event name="GridLoss" event-tree="GridLoss-tree"/>
  <define-event-tree name="GridLoss-tree">
    <define-functional-event name="Feed"/>
    <define-functional-event name="Bleed"/>
    <define-sequence name="OK"/>
    <define-sequence name="NoCooling"/>
    <initial-state>
      <set-parameter name="Bus"><parameter name="Diesel"/></set-parameter>
      <fork functional-event="Feed">
        <path state="works">
          <collect-formula><not><gate name="NoFeed"/></not></collect-formula>
          <sequence name="OK"/>
        </path>
        <path state="fails">
          <collect-formula><gate name="NoFeed"/></collect-formula>
          <fork functional-event="Bleed">
            <path state="works">
              <collect-formula><not><gate name="NoBleed"/></not></collect-formula>
              <sequence name="OK"/>
            </path>
            <path state="fails">
              <collect-formula><gate name="NoBleed"/></collect-formula>
              <sequence name="NoCooling"/>
            </path>
          </fork>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
</opsa-mef>
