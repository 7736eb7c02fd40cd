<?xml version="1.0" encoding="UTF-8"?>
<!-- The systems that the three event trees share. All figures are illustrative. See docs/plant.md. -->
<opsa-mef>
  <define-fault-tree name="Systems">
    <define-gate name="NoFeed">
      <label>Neither feed train delivers</label>
      <and><gate name="FeedA"/><gate name="FeedB"/></and>
    </define-gate>
    <define-gate name="FeedA">
      <label>Feed train A fails</label>
      <or><basic-event name="FeedPumpA"/><basic-event name="BusA"/></or>
    </define-gate>
    <define-gate name="FeedB">
      <label>Feed train B fails</label>
      <or><basic-event name="FeedPumpB"/><basic-event name="BusB"/></or>
    </define-gate>
    <define-gate name="NoInjection">
      <label>Injection fails</label>
      <or>
        <basic-event name="Tank"/>
        <and>
          <or><basic-event name="InjectionPumpA"/><basic-event name="BusA"/></or>
          <or><basic-event name="InjectionPumpB"/><basic-event name="BusB"/></or>
        </and>
      </or>
    </define-gate>
    <define-gate name="NoBleed">
      <label>Feed and bleed fails</label>
      <or><basic-event name="Operator"/><gate name="NoInjection"/></or>
    </define-gate>
  </define-fault-tree>
  <define-CCF-group name="FeedPumps" model="beta-factor">
    <members><basic-event name="FeedPumpA"/><basic-event name="FeedPumpB"/></members>
    <distribution><parameter name="FeedPump"/></distribution>
    <factor level="2"><float value="0.05"/></factor>
  </define-CCF-group>
  <model-data>
    <define-parameter name="FeedPump">
      <lognormal-deviate><float value="0.01"/><float value="5"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-parameter name="InjectionPump">
      <lognormal-deviate>
        <float value="0.005"/>
        <float value="5"/>
        <float value="0.95"/>
      </lognormal-deviate>
    </define-parameter>
    <define-parameter name="Bus">
      <lognormal-deviate>
        <float value="2e-05"/>
        <float value="5"/>
        <float value="0.95"/>
      </lognormal-deviate>
    </define-parameter>
    <define-parameter name="Diesel">
      <lognormal-deviate><float value="0.02"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-basic-event name="InjectionPumpA">
      <label>Injection pump A fails</label>
      <parameter name="InjectionPump"/>
    </define-basic-event>
    <define-basic-event name="InjectionPumpB">
      <label>Injection pump B fails</label>
      <parameter name="InjectionPump"/>
    </define-basic-event>
    <define-basic-event name="BusA">
      <label>Bus A has no power</label>
      <parameter name="Bus"/>
    </define-basic-event>
    <define-basic-event name="BusB">
      <label>Bus B has no power</label>
      <parameter name="Bus"/>
    </define-basic-event>
    <define-basic-event name="Tank">
      <label>The tank is empty</label>
      <lognormal-deviate>
        <float value="0.0001"/>
        <float value="10"/>
        <float value="0.95"/>
      </lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="Operator">
      <label>Bleeding is not started in time</label>
      <beta-deviate><float value="1"/><float value="49"/></beta-deviate>
    </define-basic-event>
  </model-data>
</opsa-mef>
