"""This module is the only place that lists the built-in markets."""

from assets.core.settings import Section
from assets.markets.ems import plugin as ems
from assets.markets.ems.settings import EmsSettings
from assets.markets.gsh import plugin as gsh
from assets.markets.gsh.settings import GshSettings
from assets.markets.ngx import plugin as ngx
from assets.markets.ngx.definitions.settings import NgxSettings

BUILT_IN = {"ems": ems.PLUGIN, "gsh": gsh.PLUGIN, "ngx": ngx.PLUGIN}


class BuiltInSettings(Section):
    ems: EmsSettings = EmsSettings()
    gsh: GshSettings = GshSettings()
    ngx: NgxSettings = NgxSettings()
