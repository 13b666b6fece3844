"""This module joins the groups of commands into one class."""

from hubmark.api.auditing import Auditing
from hubmark.api.backing_up import BackingUp
from hubmark.api.loading import Loading
from hubmark.api.market_reports import MarketReports
from hubmark.api.publishing import Publishing
from hubmark.api.reconciling import Reconciling
from hubmark.api.reviewing import Reviewing
from hubmark.api.rulings import Rulings
from hubmark.api.serving import Serving
from hubmark.api.setting_up import SettingUp
from hubmark.api.viewing import Viewing


class AllCommands(
    SettingUp,
    Loading,
    Rulings,
    Reviewing,
    Serving,
    Publishing,
    Viewing,
    BackingUp,
    Auditing,
    Reconciling,
    MarketReports,
):
    """This class has every method of `hubmark.Workspace` except `desk`, because the desk is built on this class."""
