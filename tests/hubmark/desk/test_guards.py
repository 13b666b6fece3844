"""Each guard of the desk, with the request that it must stop."""

import asyncio
import hmac
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import hubmark
from assets.intake import limits
from assets.ledger.storage import provenance
from hubmark.desk import access
from hubmark.desk.access import SECRET_HEADER, SECRET_VARIABLE
from hubmark.desk.app import CHANGES, PAGES
from tests.admin import ruling, trade
from tests.hubmark.desk.visitor import HOLD, SECRET, TEAM, Served, trades_of

ADDRESSES = [*PAGES, "desk.css", "site/index.html", "nowhere"]
MARKUP = "<i id=x>\"'&"


def test_nothing_is_served_without_the_cookie(published, serve):
    published.api.site()
    served = serve()
    forged = served.stranger(cookie=f"hubmark-desk-8300={served.access.token}")
    for visitor in (served.stranger(), forged, served.stranger(cookie="hubmark-desk-8300=")):
        responses = [visitor.client.get(f"/{address}?token=wrong") for address in ADDRESSES]
        responses += [visitor.client.post(f"/{address}") for address in CHANGES]
        assert {(one.status_code, "`hubmark desk`" in one.text) for one in responses} == {(403, True)}
    assert "FR-DAILY" in served.with_link().open("site/index.html").text


def test_the_link_sets_a_cookie_that_no_script_or_other_site_can_use(serve):
    served = serve()
    response = served.stranger().client.get(f"/?token={served.access.token}", follow_redirects=False)
    cookie = response.headers["set-cookie"]
    assert (response.headers["location"], "HttpOnly" in cookie, "SameSite=lax" in cookie) == ("./", True, True)
    assert serve().stranger(cookie=cookie.partition(";")[0]).open().status == 403, "it is for that start only"


def test_the_proxys_header_is_believed_only_beside_its_secret(admin, serve):
    assert serve().behind_proxy("ana").open().status == 403, "no header is set in the settings"
    admin.configure(TEAM)
    served = serve()
    assert "Acting as Zoë" in served.behind_proxy("Zoë".encode()).open().text
    for headers in (
        [("X-User", "ana")],
        [("X-User", "ana"), (SECRET_HEADER, "")],
        [("X-User", "ana"), (SECRET_HEADER, SECRET[:-1])],
        [(SECRET_HEADER, SECRET)],
        [("X-User", " "), (SECRET_HEADER, SECRET)],
        [("X-User", "ana"), ("X-User", "ben"), (SECRET_HEADER, SECRET)],
    ):
        response = served.stranger().client.get("/", headers=headers)
        assert (response.status_code, "https://prices.example/desk" in response.text) == (403, True), headers
    assert served.with_link().client.get("/", headers={SECRET_HEADER: SECRET}).status_code == 403


def test_the_desk_does_not_start_with_a_header_and_no_secret(admin, monkeypatch):
    admin.configure(TEAM)
    monkeypatch.setenv(SECRET_VARIABLE, " ")
    with pytest.raises(hubmark.Refusal, match=SECRET_VARIABLE):
        Served(admin.workspace)


def test_every_secret_is_compared_in_constant_time(admin, serve, monkeypatch):
    admin.configure(TEAM)
    served, compared, compare = serve(), set(), hmac.compare_digest
    monkeypatch.setattr(access.hmac, "compare_digest", lambda a, b: compared.add(a.decode()) or compare(a, b))
    visitor = served.with_link()
    csrf = visitor.open("load").form("upload")["csrf"]
    visitor.client.post("/discard", data={"csrf": csrf})
    served.behind_proxy("ana").open()
    assert compared >= {served.access.token, *visitor.client.cookies.values(), *csrf, SECRET}


def test_only_the_desks_own_host_names_are_answered(admin, serve):
    admin.configure(TEAM)
    client = serve().behind_proxy("ana").client
    hosts = {"localhost:9": 200, "Prices.Example": 200, "other.example": 400, "127.0.0.1.other.example": 400, "": 400}
    assert {host: client.get("/", headers={"host": host}).status_code for host in hosts} == hosts


def test_a_change_needs_a_post_from_the_desk_with_its_own_users_token(published, serve):
    published.configure(HOLD + TEAM)
    served = serve()
    ana, ben = served.behind_proxy("ana"), served.behind_proxy("ben")
    form = ana.open("retraction?market=ems&entry=1").form("retract") | {"reason": "a test"}
    for address in CHANGES:
        assert ana.client.get(f"/{address}", params=form).status_code == 405
        assert ana.client.post(f"/{address}", data=form | {"csrf": ""}).status_code == 403
    assert ben.client.post("/retract", data=form).status_code == 403
    for origin in ("http://other.example", "http://127.0.0.1:3000", "null"):
        assert ana.client.post("/retract", data=form, headers={"origin": origin}).status_code == 403
    assert "retraction" not in published.api.log()["event"]
    ana.settled(ana.client.post("/retract", data=form, headers={"origin": "https://prices.example"}))
    assert "retraction" in published.api.log()["event"]


def test_no_response_can_be_framed_or_run_a_script(serve):
    served = serve()
    for client in (served.stranger().client, served.with_link().client):
        for address in ADDRESSES:
            headers = client.get(f"/{address}").headers
            policy = headers["content-security-policy"].split("; ")
            assert {"default-src 'none'", "frame-ancestors 'none'", "form-action 'self'"} <= set(policy)
            assert not any("script" in part for part in policy)
            assert (headers["x-frame-options"], headers["x-content-type-options"]) == ("DENY", "nosniff")


@pytest.mark.slow
def test_users_text_stays_text_on_every_page_that_a_link_reaches(admin, serve, monkeypatch):
    admin.configure(HOLD + TEAM)
    monkeypatch.setenv("HUBMARK_USER", MARKUP)
    odd = [trade(MARKUP, "2024-06-04 15:00", "2024-06-04", 1000, 140, buyer=MARKUP)]
    admin.load([*trades_of("2024-06-03", 14, 14, 14), trade(f"{MARKUP}2", "2024-06-03 15:00", "2024-06-03", 1, 15)])
    admin.run()
    admin.load(
        [*trades_of("2024-06-04", 14, 14), *odd], [ruling("exclude", "2024-06-03", MARKUP, trade_id=f"{MARKUP}2")]
    )
    admin.run()
    visitor = serve().behind_proxy(MARKUP)
    pages = {
        "preview": visitor.upload(admin.file([odd[0] | {"product": MARKUP}]), name=f"{MARKUP}.csv"),
        "refused": visitor.upload(admin.file([odd[0] | {"price": MARKUP, MARKUP: MARKUP}])),
    }
    waiting = ["", f"values?index={MARKUP}"]
    while waiting:
        if (address := waiting.pop()) not in pages and not address.startswith(("#", "evidence", "file", "site")):
            pages[address] = visitor.open(address)
            waiting += pages[address].links
    assert {address.partition("?")[0] for address in pages} >= set(PAGES) - {
        "evidence",
        "file",
        "held-values",
        "result",
    }
    refused = [address.partition("?")[0] for address, page in pages.items() if page.status != 200]
    assert refused == ["refused", "values", "preview"]
    for address, page in pages.items():
        assert MARKUP in page.text, address
        assert not [tag for tag, given in page.tags if tag in ("i", "script") or "onclick" in given], address


def test_an_upload_over_the_limit_is_refused_before_the_rest_arrives(admin, serve, monkeypatch):
    admin.configure(TEAM)
    monkeypatch.setattr(limits, "FILE_BYTES", replace(limits.FILE_BYTES, most=1_000_000))
    served, chunks, sent = serve(), [], []

    async def receive():
        start = b'--b\r\nContent-Disposition: form-data; name="files"; filename="t.csv"\r\n\r\n'
        chunks.append(b"x" * 100_000 if chunks else start)
        return {"type": "http.request", "body": chunks[-1], "more_body": len(chunks) < 100}

    async def send(message):
        sent.append(message)

    def post(address, **more):
        headers = {"host": "localhost", "x-user": "ana", "x-hubmark-secret": SECRET, **more}
        headers["content-type"] = "multipart/form-data; boundary=b"
        scope = {"type": "http", "method": "POST", "path": address, "query_string": b"", "server": ("localhost", 80)}
        chunks.clear(), sent.clear()
        asyncio.run(
            served.app(scope | {"headers": [(k.encode(), v.encode()) for k, v in headers.items()]}, receive, send)
        )
        return sent[0]["status"], len(chunks)

    assert post("/upload") == (413, 14)
    assert b"over the limit of 1,000,000 bytes in a file" in sent[1]["body"]
    assert post("/upload", **{"content-length": "5000000"}) == (413, 0)
    assert post("/approve") == (400, 1), "only the upload takes files"
    assert served.state.uploads.of("ana") == []


@pytest.mark.parametrize(("name", "label"), [("../../up.csv", "up.csv"), ("..", "upload"), ("é" * 300, "é" * 200)])
def test_an_uploads_name_is_never_a_path(admin, serve, name, label):
    served = serve()
    visitor = served.with_link()
    preview = visitor.upload(admin.file(trades_of("2024-06-03", 14)), name=name)
    [[file]] = [upload.files for upload in served.state.uploads.of("starter")]
    assert (file.name, file.path.name) == (label, "0")
    visitor.send(preview, "confirm")
    assert (admin.sql("SELECT file_name FROM loads"), file.path.exists()) == ([(label,)], False)


def test_nobody_can_load_what_another_user_uploaded(admin, serve):
    admin.configure(TEAM)
    served = serve()
    preview, ben = (
        served.behind_proxy("ana").upload(admin.file(trades_of("2024-06-03", 14))),
        served.behind_proxy("ben"),
    )
    assert "no such upload" in ben.send(preview, "confirm", csrf=ben.open("load").form("upload")["csrf"]).text
    assert not admin.ledger.exists()


def test_two_threads_keep_their_own_users_at_the_same_moment():
    both = threading.Barrier(2)

    def act(name):
        with provenance.acting_as(provenance.Identity(name, "a test")):
            both.wait()
            seen = provenance.user()
            both.wait()
        return seen

    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(act, ["ana", "ben"])) == ["ana", "ben"]
    assert provenance.identified_by() == "login"


def test_people_who_act_at_once_are_each_recorded_with_how_they_were_identified(admin, serve, monkeypatch):
    admin.configure(TEAM)
    monkeypatch.setenv("HUBMARK_USER", "the service")
    served, file = serve(), admin.file(trades_of("2024-06-03", 14))
    visitors = {"ems": served.behind_proxy("ana"), "gsh": served.behind_proxy("ben"), "ngx": served.with_link()}
    previews = [visitor.upload(file, market) for market, visitor in visitors.items()]
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(lambda visitor, page: visitor.send(page, "confirm"), visitors.values(), previews))
    assert sorted(admin.api.log().select("market", "user", "identified_by").rows()) == [
        ("ems", "ana", "proxy (X-User)"),
        ("gsh", "ben", "proxy (X-User)"),
        ("ngx", "starter", "desk link (login)"),
    ]


def test_a_page_that_is_out_of_date_cannot_act_and_says_what_changed(published, serve, monkeypatch):
    visitor = serve().with_link()
    page = visitor.open("retraction?market=ems&entry=1")
    monkeypatch.setenv("HUBMARK_USER", "ben")
    published.load(trades_of("2024-06-05", 15, 15, 150))
    result = visitor.send(page, "retract", reason="a test")
    assert (result.status, "ben, by HUBMARK_USER" in result.text, "entry 2" in result.text) == (409, True, True)
    assert ("entry 1 Trades" in result.text, result.link("./retraction")) == (False, "./retraction?market=ems&entry=1")

    for change, words in (
        (published.run, "The held values or their warnings have changed"),
        (lambda: published.configure(""), "The settings in hubmark.toml have changed"),
    ):
        page = visitor.open("trade?market=ems&trade=2024-06-03/0")
        change()
        assert words in visitor.send(page, "exclude", reason="a test").text
    assert visitor.send(page, "exclude", reason="a test", seen="").status == 400
    assert set(published.api.log()["event"]) == {"load", "publication"}
