"""The case that `speed` compares with, wholly in Basilisk. It imports nothing of gyrostat's.

A 6U with four wheels in a point-mass orbit with gravity gradient, at 10 Hz for 5,700 s and logged at
1 Hz, with a star tracker, a gyro, a magnetometer, an unscented filter and feedback control.
"""

import json
import math
import time
from typing import Any

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.fswAlgorithms import (
    attTrackingError,
    inertial3D,
    inertialUKF,
    mrpFeedback,
    rwMotorTorque,
    stComm,
)
from Basilisk.simulation import (
    GravityGradientEffector,
    gravityEffector,
    imuSensor,
    magneticFieldCenteredDipole,
    magnetometer,
    reactionWheelStateEffector,
    spacecraft,
    starTracker,
)
from Basilisk.utilities import SimulationBaseClass, simIncludeRW

SECOND = 1_000_000_000
RATE_HZ, DURATION_S = 10, 5700
INERTIA = np.array([[0.10, 0.002, -0.001], [0.002, 0.12, 0.003], [-0.001, 0.003, 0.05]])
WHEELS = {(1, 1, 1): 2000.0, (-1, 1, 1): -2000.0, (-1, -1, 1): 2000.0, (1, -1, 1): -2000.0}
MU, EARTH_RADIUS, ORBIT_RADIUS = 3.986004418e14, 6378137.0, 6798137.0
TRACKER_NOISE_RAD = 5e-5
IDENTITY = np.eye(3).ravel().tolist()


class Case:
    def __init__(self) -> None:
        self.simulation = SimulationBaseClass.SimBaseClass()
        task = self.simulation.CreateNewTask("all", SECOND // RATE_HZ)
        self.simulation.CreateNewProcess("all").addTask(task)
        self._plant()
        self._sensors()
        self._filter()
        self._control()
        logged = (
            self.body.scStateOutMsg,
            self.wheels.rwSpeedOutMsg,
            self.filter.navStateOutMsg,
            self.error.attGuidOutMsg,
            self.motors.rwMotorTorqueOutMsg,
        )
        self.logs = [self._added(message.recorder(SECOND)) for message in logged]

    def _added(self, model: Any) -> Any:
        self.simulation.AddModelToTask("all", model)
        return model

    def _plant(self) -> None:
        self.wheels = self._added(reactionWheelStateEffector.ReactionWheelStateEffector())
        self.body = body = self._added(spacecraft.Spacecraft())
        body.hub.mHub, body.hub.IHubPntBc_B = 12.0, INERTIA.tolist()
        body.hub.sigma_BNInit = [0.11, -0.22, 0.22]
        body.hub.omega_BN_BInit = np.radians([0.3, -0.2, 0.4]).tolist()
        speed, inclination = math.sqrt(MU / ORBIT_RADIUS), math.radians(51.6)
        body.hub.r_CN_NInit = [ORBIT_RADIUS, 0.0, 0.0]
        body.hub.v_CN_NInit = [0.0, speed * math.cos(inclination), speed * math.sin(inclination)]
        self.earth = earth = gravityEffector.GravBodyData()
        earth.planetName, earth.mu, earth.isCentralBody = "earth", MU, True
        body.gravField.gravBodies = spacecraft.GravBodyVector([earth])
        gradient = self._added(GravityGradientEffector.GravityGradientEffector())
        gradient.addPlanetName("earth")
        body.addDynamicEffector(gradient)
        self.factory = simIncludeRW.rwFactory()
        for axis, rpm in WHEELS.items():
            self.factory.create("custom", axis, Js=8e-5, u_max=0.004, Omega_max=6000.0, Omega=rpm)
        self.factory.addToSpacecraft("wheels", self.wheels, body)
        self.wheel_description = self.factory.getConfigMessage()
        vehicle = messaging.VehicleConfigMsgPayload(ISCPntB_B=INERTIA.ravel().tolist())
        self.vehicle_description = messaging.VehicleConfigMsg().write(vehicle)

    def _sensors(self) -> None:
        state = self.body.scStateOutMsg
        self.tracker = self._added(starTracker.StarTracker())
        self.tracker.PMatrix = (TRACKER_NOISE_RAD * np.eye(3)).tolist()
        self.tracker.scStateInMsg.subscribeTo(state)
        self._added(imuSensor.ImuSensor()).scStateInMsg.subscribeTo(state)
        field = self._added(magneticFieldCenteredDipole.MagneticFieldCenteredDipole())
        field.g10, field.g11, field.h11 = -29350e-9, -1410e-9, 4546e-9
        field.planetRadius = EARTH_RADIUS
        field.addSpacecraftToModel(state)
        compass = self._added(magnetometer.Magnetometer())
        compass.senNoiseStd = [150e-9] * 3
        compass.stateInMsg.subscribeTo(state)
        compass.magInMsg.subscribeTo(field.envOutMsgs[0])

    def _filter(self) -> None:
        reader = self._added(stComm.stComm())
        reader.dcm_BP = IDENTITY
        reader.stSensorInMsg.subscribeTo(self.tracker.sensorOutMsg)
        self.filter = ukf = self._added(inertialUKF.inertialUKF())
        ukf.alpha, ukf.beta, ukf.kappa, ukf.switchMag = 0.02, 2.0, 0.0, 1.2
        ukf.stateInit = [0.0] * 6
        ukf.covarInit = np.diag([0.04] * 3 + [1e-4] * 3).ravel().tolist()
        ukf.qNoise = np.diag([1e-12] * 3 + [1e-11] * 3).ravel().tolist()
        ukf.maxTimeJump = 10.0
        tracker = inertialUKF.STMessage()
        tracker.noise = ((TRACKER_NOISE_RAD / 4) ** 2 * np.eye(3)).ravel().tolist()
        ukf.STDatasStruct.STMessages, ukf.STDatasStruct.numST = [tracker], 1
        ukf.STDatasStruct.STMessages[0].stInMsg.subscribeTo(reader.stAttOutMsg)
        self.no_gyro_buffer = messaging.AccDataMsg().write(messaging.AccDataMsgPayload())
        ukf.gyrBuffInMsg.subscribeTo(self.no_gyro_buffer)
        ukf.massPropsInMsg.subscribeTo(self.vehicle_description)
        ukf.rwParamsInMsg.subscribeTo(self.wheel_description)
        ukf.rwSpeedsInMsg.subscribeTo(self.wheels.rwSpeedOutMsg)

    def _control(self) -> None:
        reference = self._added(inertial3D.inertial3D())
        reference.sigma_R0N = [0.0, 0.0, 0.0]
        self.error = self._added(attTrackingError.attTrackingError())
        self.error.attNavInMsg.subscribeTo(self.filter.navStateOutMsg)
        self.error.attRefInMsg.subscribeTo(reference.attRefOutMsg)
        law = self._added(mrpFeedback.mrpFeedback())
        law.K, law.P, law.Ki = 0.02, 0.05, -1.0
        law.guidInMsg.subscribeTo(self.error.attGuidOutMsg)
        law.vehConfigInMsg.subscribeTo(self.vehicle_description)
        law.rwParamsInMsg.subscribeTo(self.wheel_description)
        law.rwSpeedsInMsg.subscribeTo(self.wheels.rwSpeedOutMsg)
        self.motors = self._added(rwMotorTorque.rwMotorTorque())
        self.motors.controlAxes_B = IDENTITY
        self.motors.vehControlInMsg.subscribeTo(law.cmdTorqueOutMsg)
        self.motors.rwParamsInMsg.subscribeTo(self.wheel_description)
        self.wheels.rwMotorCmdInMsg.subscribeTo(self.motors.rwMotorTorqueOutMsg)


def main() -> None:
    case = Case()
    case.simulation.InitializeSimulation()
    case.simulation.ConfigureStopTime(DURATION_S * SECOND)
    started = time.process_time()
    case.simulation.ExecuteSimulation()
    loop_cpu_s = time.process_time() - started
    error_deg = np.degrees(4 * np.arctan(np.linalg.norm(case.logs[0].sigma_BN[600:], axis=1)))
    steps = RATE_HZ * DURATION_S + 1
    print(json.dumps({"loop_cpu_s": loop_cpu_s, "steps": steps, "error_deg": error_deg.max()}))


if __name__ == "__main__":
    main()
