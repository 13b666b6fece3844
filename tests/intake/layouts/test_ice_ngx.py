from datetime import date, datetime
from decimal import Decimal

from assets.core.inputs import TRADES
from assets.engine.market import Step
from assets.engine.series import Index
from tests.intake.reading import market, problems, read, refusal

HUBS = ("AB-NIT", "Spectra Station #2", "TCPL-Empress", "Union-Dawn", "GTN Malin")
NGX = market("America/Edmonton", ("Gas",), HUBS)


def summary(reference, hub="AB-NIT", name="NGX Phys, FP (CA/GJ)", day=15, cleared="true", rfq="false", index="true"):
    return f"""<stripTradingSummary>
      <hub><id>1</id><name>{hub}</name></hub><market><name>{name}, {hub}</name></market>
      <tradeDateTime>2024-01-{day}T11:30:00-06:00</tradeDateTime><exchangeReference>{reference}</exchangeReference>
      <cleared>{cleared}</cleared><beginDate>2024-02-01</beginDate><endDate>2024-02-29</endDate>
      <tradedVolume><amount>2,500</amount><unit>GJ</unit></tradedVolume><price><amount>2.125</amount></price>
      <requestForQuoteIndicator>{rfq}</requestForQuoteIndicator>
      <includeInIndexIndicator>{index}</includeInIndexIndicator></stripTradingSummary>
    """


def document(*summaries):
    holder = f"<stripTradingSummaries>\n{''.join(summaries)}</stripTradingSummaries>"
    return f'<?xml version="1.0"?>\n<report xmlns="http://www.ngx.com/Clearing">{holder}</report>'


def test_a_reference_used_again_on_another_day_is_another_trade():
    found = read(document(summary(48), summary(48, day=16)), NGX)
    assert (found["trade_id"], found["line"]) == (["2024-01-15/48", "2024-01-16/48"], [3, 10])
    made, strip = datetime(2024, 1, 15, 10, 30), (date(2024, 2, 1), date(2024, 2, 29))
    assert found.rows.row(0)[1:8] == (made, "Gas", "AB-NIT", *strip, 2500, Decimal("2.125"))


def test_hubs_take_the_guides_spelling():
    hubs = ("AB-NIT", "Spectra - Stn 2", "TCPL - Empress", "Union - Dawn", "GTN - Malin", "APC - ATP")
    assert read(document(*(summary(n, hub) for n, hub in enumerate(hubs))), NGX)["location"] == [*HUBS, "APC-ATP"]


def test_only_fixed_price_gas_in_the_indexs_currency_is_gas():
    content = document(
        summary(1, "Union - Dawn", "NGX Phys, FP (US/MM)"),
        summary(2, "Union - Dawn"),
        summary(3, name="NGX Phys, FP (US/MM)"),
        summary(4, name="NGX Phys, FP Spr (CA/GJ)"),
        summary(5, index="false"),
    )
    others = ["Gas (CA/GJ)", "Gas (US/MM)", "NGX Phys, FP Spr (CA/GJ), AB-NIT", "Gas (not for index)"]
    assert read(content, NGX)["product"] == ["Gas", *others]


def test_the_currency_follows_the_unit_of_the_hubs_index():
    dawn = Index(id="NGX-DA-UNION-DAWN", commodity="gas", title="", method="", summary="", unit="CAD/GJ", versions=())
    ngx = market("America/Edmonton", ("Gas",), HUBS, (Step(TRADES.table, print, (), series=(dawn,)),))
    assert read(document(summary(1, "Union - Dawn")), ngx)["product"] == ["Gas"]


def test_uncleared_trades_are_bilateral_and_quotes_on_request_are_flagged():
    found = read(document(summary(1, cleared="false"), summary(2, rfq="true")), NGX)
    assert (found["venue"], found["flags"]) == (["bilateral", "screen"], [None, "rfq"])


def test_a_document_on_one_line_counts_records():
    (problem,) = problems(document(summary(1), summary("")).replace("\n", ""), NGX)
    assert (problem.line, problem.column) == (2, "exchangeReference")


def test_no_trades_and_cut_short():
    assert read(document(), NGX)["trade_id"] == []
    assert "cut short" in refusal(document(summary(1))[:-12], NGX)


def test_a_declared_encoding_is_believed():
    hub = "\u041d\u0435\u0444\u0442\u044c"
    content = document(summary(1, hub)).replace("?>", ' encoding="windows-1251"?>').encode("cp1251")
    assert read(content, NGX)["location"] == [hub]
    assert "declares klingon" in refusal(content.replace(b"windows-1251", b"klingon"), NGX)
