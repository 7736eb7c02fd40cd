<?xml version="1.0" encoding="UTF-8"?>
<!-- A small leak of coolant. Illustrative. -->
<opsa-mef>
  <define-initiating-event name="Leak" event-tree="Leak-tree"/>
  <define-event-tree name="Leak-tree">
    <define-functional-event name="Injection"/>
    <define-sequence name="OK"/>
    <define-sequence name="NoMakeUp"/>
    <initial-state>
      <fork functional-event="Injection">
        <path state="works">
          <collect-formula><not><gate name="NoInjection"/></not></collect-formula>
          <sequence name="OK"/>
        </path>
        <path state="fails">
          <collect-formula><gate name="NoInjection"/></collect-formula>
          <sequence name="NoMakeUp"/>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
</opsa-mef>
