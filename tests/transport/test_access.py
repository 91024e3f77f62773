import json

import pytest

from tests.support.campaigns import ok, problem
from tests.support.servers import own_service

KEYS = [
    {"key": "secret-post-old", "role": "post"},
    {"key": "secret-post-new", "role": "post"},
    {"key": "secret-read", "role": "read"},
    {"key": "secret-post-mine", "role": "post", "campaigns": ["mine"]},
    {"key": "secret-read-mine", "role": "read", "campaigns": ["mine"]},
]
ITEM = {"bids": {"acme": 1}}
POSTS = [
    ("POST", "/items", ITEM),
    ("POST", "/items?dry_run=true", ITEM),
    ("POST", "/items/batch", {"items": [ITEM]}),
    ("POST", "/settlements", {"item": "held", "outcome": "confirm"}),
]
READS = [("GET", route, None) for route in ("", "/buyers", "/ads", "/ledger", "/periods")]
READS += [
    ("GET", f"/{route}?from=2026-03-01&to=2026-03-31", None) for route in ("report", "credits")
]
CHANGES = [
    ("POST", "/items?explain=true", ITEM),
    ("PATCH", "/buyers", {"buyers": {"acme": {"budget": 1000}}}),
    ("PATCH", "/ads", {"ads": {"a": {"buyer": "acme", "bid": 1, "product": "p"}}}),
    ("PUT", "/plan", {"prices": {}}),
    ("DELETE", "/plan", None),
    ("POST", "/credits", {"id": "c", "buyer": "acme", "amount": 1, "reason": "goodwill"}),
]


def bearer(key):
    return {"authorization": f"Bearer {key}"}


@pytest.fixture(scope="module")
def locked(store, tmp_path_factory):
    folder = tmp_path_factory.mktemp("locked")
    (folder / "keys.json").write_text(json.dumps(KEYS[1:]))
    env = {"ADALLOC_API_KEY": "secret-admin", "ADALLOC_KEYS": json.dumps(KEYS[:1])}
    options = ("--keys-file", str(folder / "keys.json"), "--access-log", "--log-level", "debug")
    with own_service(folder, store, *options, env=env) as http:
        for name in ("mine", "mine-not"):
            path, admin = f"/v1/campaigns/{name}", bearer("secret-admin")
            body = {"buyers": {"acme": {"budget": 1000}}, "hold_seconds": 600}
            ok(http.put(path, json=body, headers=admin), 201)
            ok(http.post(f"{path}/items", json={"id": "held", **ITEM}, headers=admin))
        yield http
        assert "secret" not in http.process.output()


@pytest.mark.parametrize(
    ("key", "campaign", "allowed"),
    [
        ("secret-admin", "mine", POSTS + READS + CHANGES),
        ("secret-post-old", "mine", POSTS),
        ("secret-post-new", "mine-not", POSTS),
        ("secret-read", "mine-not", READS),
        ("secret-post-mine", "mine", POSTS),
        ("secret-post-mine", "mine-not", []),
        ("secret-read-mine", "mine", READS),
        ("secret-read-mine", "mine-not", []),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_key_may_do_just_what_its_role_and_reach_allow(locked, key, campaign, allowed):
    for request in POSTS + READS + CHANGES:
        method, route, body = request
        path = f"/v1/campaigns/{campaign}{route}"
        response = locked.request(method, path, json=body, headers=bearer(key))
        if request in allowed:
            assert response.is_success, response.text
        else:
            problem(response, 403, "forbidden")


@pytest.mark.parametrize(
    "headers", [{}, bearer("secret-admi"), {"authorization": "Basic secret-admin"}]
)
def test_every_route_needs_a_valid_key(locked, headers):
    for path, operations in ok(locked.get("/openapi.json"))["paths"].items():
        for method in operations:
            url = path.format(campaign="mine", packing="mine")
            response = locked.request(method, url, headers=headers)
            if path.startswith("/v1"):
                assert "secret" not in problem(response, 401, "unauthorized")["detail"]
                assert response.headers["www-authenticate"] == "Bearer"
            else:
                assert response.is_success


def test_a_key_that_may_read_learns_its_role_and_reach(locked, http):
    everything = {"role": "admin", "campaigns": None, "packings": None}
    assert ok(http.get("/v1/access")) == everything
    for key, expected in {
        "secret-admin": everything,
        "secret-read": everything | {"role": "read"},
        "secret-read-mine": {"role": "read", "campaigns": ["mine"], "packings": []},
    }.items():
        assert ok(locked.get("/v1/access", headers=bearer(key))) == expected
    problem(locked.get("/v1/access", headers=bearer("secret-post-new")), 403, "forbidden")


def test_a_limited_key_lists_only_its_campaigns(locked):
    listed = ok(locked.get("/v1/campaigns", headers=bearer("secret-read-mine")))
    assert [campaign["id"] for campaign in listed["campaigns"]] == ["mine"]


@pytest.mark.parametrize("path", ["mine%2F..%2Fmine-not", "mine/..%2Fmine-not", "%2Fmine-not"])
def test_no_spelling_of_a_path_reaches_another_campaign(locked, path):
    response = locked.get(f"/v1/campaigns/{path}/buyers", headers=bearer("secret-read-mine"))
    assert response.status_code in (403, 404)


def test_an_id_in_one_campaign_means_nothing_in_another(create):
    first, second = create({"acme": 10}, hold_seconds=60), create({"acme": 10}, hold_seconds=60)
    first.post({"acme": 1}, id="a")
    problem(second.settle("a", "cancel"), 404, "hold-not-found")
    assert second.post({"acme": 2}, id="a")["revenue"] == 2


@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "https://other.example"},
        {"origin": "null"},
        {"origin": "http://127.0.0.1:1"},
        {"host": "other.example"},
        {"host": "localhost.other.example", "origin": "http://localhost.other.example"},
    ],
)
def test_a_keyless_service_is_not_driven_by_another_sites_page(create, headers):
    campaign = create({"acme": 10})
    for method, route, body in POSTS + READS + CHANGES:
        response = campaign.http.request(method, campaign.path + route, json=body, headers=headers)
        problem(response, 403, "forbidden")
    assert len(campaign.ledger()) == 1


@pytest.mark.parametrize("host", ["localhost:8000", "127.0.0.1", "[::1]:8000"])
def test_a_keyless_service_answers_its_own_page(http, host):
    ok(http.get("/v1/campaigns", headers={"host": host, "origin": f"http://{host}"}))


def test_a_key_that_may_post_reports_clicks_and_one_that_may_read_does_not(locked, name):
    path, terms = f"/v1/campaigns/{name}", {"buyers": {"acme": {"budget": 5}}, "billing": "click"}
    ok(locked.put(path, json=terms, headers=bearer("secret-admin")), 201)
    page = ok(locked.post(f"{path}/items", json=ITEM, headers=bearer("secret-post-new")))
    body = {"events": [{"type": "click", "token": page["allocation"][0]["token"]}]}
    for key in "secret-read", "secret-post-mine":
        problem(locked.post(f"{path}/events", json=body, headers=bearer(key)), 403, "forbidden")
    answer = ok(locked.post(f"{path}/events", json=body, headers=bearer("secret-post-new")))
    assert answer["results"][0]["charge"] == 1
    locked.delete(path, headers=bearer("secret-admin"))
