"""The settings for Kubernetes, as the hub's login will use them."""

import yaml

from tests.browser.harness import ROOT

#: The scope that makes an OpenID Connect provider reveal each of the usual kinds of user name.
SCOPES = {"sub": "openid", "preferred_username": "profile", "email": "email"}


def test_the_login_asks_for_the_scopes_that_reveal_the_users_name():
    values = yaml.safe_load((ROOT / "hub" / "values.yaml").read_text("utf-8"))
    login = values["hub"]["config"]["GenericOAuthenticator"]
    assert isinstance(login.get("scope"), list)
    assert {"openid", SCOPES[login["username_claim"]]} <= set(login["scope"])
