"""Which effects of nature are switched on."""

from typing import Self

from pydantic import model_validator

from fsw.config.settings import NonNegative, Positive, SettingError, Settings, Switch, key


class Environment(Settings):
    j2: Switch = key("The Earth's oblateness, in the true and the onboard orbit", False)
    gravity_gradient: Switch = key("Gravity-gradient torque", False)
    drag: Switch = key("Air drag: force and torque", False)
    solar_flux_sfu: Positive | None = key(
        "F10.7 flux, which selects NRLMSIS air density: 70 is a quiet Sun, 200 an active one; "
        "default: a fixed table of density",
        None,
        ge=60,
        le=400,
    )
    geomagnetic_ap: NonNegative | None = key(
        "Daily Ap index for NRLMSIS, which needs solar_flux_sfu; default: 7", None, le=400
    )
    solar_pressure: Switch = key("Sunlight pressure: force and torque", False)
    magnetic_field: Switch = key(
        "The Earth's field by IGRF-14, and its torque on the residual dipole", False
    )
    field_error_t: NonNegative = key(
        "How far the true field wanders from IGRF over minutes, one sigma on each axis",
        0.0,
        le=1e-5,
    )
    albedo: Switch = key("The Earth's light on photodiodes", False)
    uniform_albedo: Positive | None = key(
        "One albedo for the whole Earth; default: it varies with latitude and clouds", None, le=1
    )

    @property
    def switched_on(self) -> list[str]:
        return [name for name, value in self if value is True]

    @model_validator(mode="after")
    def _sizes_have_their_effect(self) -> Self:
        for size, effect in (
            ("field_error_t", "magnetic_field"),
            ("uniform_albedo", "albedo"),
            ("solar_flux_sfu", "drag"),
        ):
            if getattr(self, size) and not getattr(self, effect):
                raise SettingError(size, f"needs environment.{effect} = true")
        if self.geomagnetic_ap is not None and self.solar_flux_sfu is None:
            raise SettingError("geomagnetic_ap", "needs environment.solar_flux_sfu")
        return self
