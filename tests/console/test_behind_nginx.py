"""The service under a path prefix, behind an nginx that is told nothing but where it is."""

import socket
from urllib.parse import urljoin

import httpx
import pytest
from playwright.sync_api import expect

from adalloc_loadtest.processes import Process, free_port
from tests.support.campaigns import Campaign, ok, problem
from tests.support.tools import system_tool

CONFIGURATION = """
daemon off; master_process off; pid nginx.pid; events {}
http {
  access_log off;
  client_body_temp_path spool; proxy_temp_path spool;
  fastcgi_temp_path spool; scgi_temp_path spool; uwsgi_temp_path spool;
  server { listen 127.0.0.1:%d; location /ads/ { proxy_pass %s/; } }
}
"""


class Nginx(Process):
    def __init__(self, folder, upstream):
        self.port = free_port()
        (folder / "nginx.conf").write_text(CONFIGURATION % (self.port, upstream))
        command = [system_tool("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"]
        super().__init__(command, folder / "nginx.log")

    def is_ready(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


@pytest.fixture(scope="module")
def prefixed(service, tmp_path_factory):
    with Nginx(tmp_path_factory.mktemp("nginx"), service.url) as nginx:
        yield f"http://127.0.0.1:{nginx.port}/ads"


def test_the_schema_leads_to_the_routes_and_other_sites_stay_refused(prefixed, name):
    with httpx.Client(timeout=60, trust_env=False) as http:
        location = f"{prefixed}/openapi.json"
        http.base_url = urljoin(location, ok(http.get(location))["servers"][0]["url"])
        campaign = Campaign.create(http, name, {"acme": 10})
        assert campaign.post({"acme": 1})["revenue"] == 1
        for site in ("cross-site", "same-site"):
            headers = {"origin": "http://other.test", "sec-fetch-site": site}
            problem(http.delete(campaign.path, headers=headers), 403, "forbidden", "Origin")


def test_the_api_page_calls_the_service(prefixed, open_tab):
    tab = open_tab(prefixed).visit()
    tab.page.get_by_role("link", name="API").click()
    tab.page.get_by_text("/healthz", exact=True).click()
    tab.button("Try it out").click()
    with tab.page.expect_response(f"{prefixed}/healthz") as called:
        tab.button("Execute").click()
    assert called.value.json() == {"status": "ok"}


def test_the_console_reads_and_writes(prefixed, open_tab, create):
    campaign = create({"acme": 10})
    campaign.post({"acme": 1})
    tab = open_tab(prefixed).view(campaign)
    expect(tab.figure("Revenue, all time")).to_have_text("1.00")
    for view in ("Ads", "Report", "Try", "Settings", "Buyers"):
        tab.link(view).click()
        expect(tab.link(view)).to_have_attribute("aria-current", "page")
    tab.link("acme").click()
    tab.link("Statement").wait_for()
    tab.page.reload()
    tab.button("Pause acme").click()
    expect(tab.button("Resume acme")).to_be_visible()
    assert campaign.buyers()["acme"]["paused"]
    tab.link("Packings").click()
    expect(tab.button("New packing")).to_be_visible()
