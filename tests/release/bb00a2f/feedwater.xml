<?xml version="1.0" encoding="UTF-8"?>
<!-- Auxiliary feedwater: two motor pumps and a turbine pump on one tank. All figures are illustrative.
     relbayes run models/feedwater.xml, with the options in docs/openpsa.md. Times are in hours. -->
<opsa-mef>
  <define-fault-tree name="Feedwater">
    <define-gate name="NoFeedwater">
      <or><basic-event name="TankDrains"/><gate name="NoPump"/></or>
    </define-gate>
    <define-gate name="NoPump">
      <and><gate name="MotorTrainA"/><gate name="MotorTrainB"/><gate name="TurbineTrain"/></and>
    </define-gate>
    <define-gate name="MotorTrainA">
      <or><basic-event name="StartA"/><basic-event name="RunA"/><basic-event name="BusLost"/></or>
    </define-gate>
    <define-gate name="MotorTrainB">
      <or><basic-event name="StartB"/><basic-event name="RunB"/><basic-event name="BusLost"/></or>
    </define-gate>
    <define-gate name="TurbineTrain">
      <or><basic-event name="TurbineStart"/><basic-event name="TurbineRun"/></or>
    </define-gate>
  </define-fault-tree>
  <define-CCF-group name="MotorStart" model="beta-factor">
    <members><basic-event name="StartA"/><basic-event name="StartB"/></members>
    <distribution><beta-deviate><float value="2"/><float value="3500"/></beta-deviate></distribution>
    <factor level="2"><beta-deviate><float value="1.5"/><float value="20"/></beta-deviate></factor>
  </define-CCF-group>
  <model-data>
    <define-parameter name="MotorRate">
      <lognormal-deviate><float value="3e-5"/><float value="5"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-basic-event name="RunA">
      <exponential><parameter name="MotorRate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="RunB">
      <exponential><parameter name="MotorRate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="TurbineStart">
      <beta-deviate><float value="0.8"/><float value="220"/></beta-deviate>
    </define-basic-event>
    <define-basic-event name="TurbineRun">
      <exponential>
        <gamma-deviate><float value="8"/><float value="3e-4"/></gamma-deviate>
        <system-mission-time/>
      </exponential>
    </define-basic-event>
    <define-basic-event name="BusLost">
      <lognormal-deviate><float value="2e-4"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="TankDrains"><float value="1e-6"/></define-basic-event>
  </model-data>
</opsa-mef>
