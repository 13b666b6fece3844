"""This module is the only place that lists the built-in markets."""

from assets.core.settings import Section
from assets.markets.ems import offer as ems
from assets.markets.ems.settings import EmsSettings
from assets.markets.gsh import offer as gsh
from assets.markets.gsh.settings import GshSettings
from assets.markets.ngx import offer as ngx
from assets.markets.ngx.settings import NgxSettings

BUILT_IN = {"ems": ems.OFFER, "gsh": gsh.OFFER, "ngx": ngx.OFFER}


class BuiltInSettings(Section):
    ems: EmsSettings = EmsSettings()
    gsh: GshSettings = GshSettings()
    ngx: NgxSettings = NgxSettings()
