"""A Flask app that signs in with Authlib. Arguments: port, issuer, client id, client secret."""

import secrets
import sys

from authlib.integrations.flask_client import OAuth
from flask import Flask, session, url_for

port, issuer, client_id, client_secret = sys.argv[1:]
app = Flask(__name__)
app.secret_key = secrets.token_hex()
postern = OAuth(app).register(
    "postern",
    client_id=client_id,
    client_secret=client_secret,
    server_metadata_url=f"{issuer}/.well-known/openid-configuration",
    client_kwargs={"scope": "openid email profile offline_access", "code_challenge_method": "S256"},
)


@app.route("/")
def start():
    return postern.authorize_redirect(url_for("callback", _external=True))


@app.route("/callback")
def callback():
    token = postern.authorize_access_token()
    session["refresh_token"] = token["refresh_token"]
    # This "userinfo" is the ID token, once Authlib has checked it.
    return f"<h1>{token['userinfo']['email']}</h1>"


@app.route("/refresh")
def refresh():
    token = postern.fetch_access_token(grant_type="refresh_token", refresh_token=session["refresh_token"])
    session["refresh_token"] = token["refresh_token"]
    return f"<h1>{postern.userinfo(token=token)['email']}</h1>"


app.run("127.0.0.1", int(port))
