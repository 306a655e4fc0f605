// WorkOS's browser SDK, unmodified, on another site than Postern's.
import { build } from "esbuild";
import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { heading, press } from "../support/browser";
import { loopbackOnly } from "../support/loopback";
import { CLIENT_ID } from "../support/postern";
import { root } from "../support/processes";
import { startReceiver } from "../support/receiver";
import { newAddress, sharedStack } from "../support/stack";

const { server, smtp, client } = await sharedStack();
const { newBrowser } = await loopbackOnly();

const contents = `
  import { createClient } from "@workos-inc/authkit-js";
  window.authkit = await createClient("${CLIENT_ID}", {
    apiHostname: "localhost",
    port: ${server.port},
    https: false,
    devMode: true,
    redirectUri: location.origin + "/auth/callback",
  });
  document.body.innerHTML = "<h1 id=who></h1><button>Sign in</button><button>Sign out</button>";
  who.textContent = authkit.getUser()?.email ?? "Nobody";
  const [signIn, signOut] = document.querySelectorAll("button");
  signIn.onclick = () => authkit.signIn();
  signOut.onclick = () => authkit.signOut({ returnTo: location.origin + "/bye" });`;
const { outputFiles } = await build({
  stdin: { contents, resolveDir: root },
  bundle: true,
  format: "esm",
  write: false,
});
const site = await startReceiver((response, { url }) =>
  url === "/app.js"
    ? response.setHeader("content-type", "text/javascript").end(outputFiles[0].text)
    : response.setHeader("content-type", "text/html").end('<body><script type="module" src="/app.js"></script>'),
);

async function asked() {
  const [page, email] = [await newBrowser(), newAddress()];
  await page.goto(site.url);
  expect(await heading(page)).toBe("Nobody");
  await press(page, "Sign in");
  await page.fill("input[name=email]", email);
  await press(page, "Email me a sign-in link");
  await page.waitForURL(/\/login\/sent\//);
  return { page, email, link: (await smtp.next(email)).link };
}

const storedToken = (page) =>
  page.evaluate(() => Object.entries(localStorage).find(([name]) => name.includes("refresh-token"))?.[1]);

test("it signs in, survives a reload, refreshes and signs out", async () => {
  const { page, email, link } = await asked();
  await page.goto(link);
  expect(await heading(page)).toBe(email);
  const first = await storedToken(page);

  await page.reload();
  expect(await heading(page)).toBe(email);
  const second = await storedToken(page);
  const accessToken = await page.evaluate("authkit.getAccessToken({ forceRefresh: true })");
  expect(decodeJwt(accessToken).sub).toBe(await page.evaluate("authkit.getUser().id"));
  const refresh_token = await storedToken(page);
  expect(new Set([first, second, refresh_token]).size).toBe(3);

  await press(page, "Sign out");
  await page.waitForURL(`${site.url}/bye`);
  expect([await heading(page), page.problems]).toEqual(["Nobody", []]);
  const grant = { grant_type: "refresh_token", client_id: CLIENT_ID, refresh_token };
  expect((await client().json("/user_management/authenticate", grant)).body.error).toBe("invalid_grant");
});

test("when the link opens in a new tab, which lacks the verifier, the waiting tab carries on by itself", async () => {
  const { page, email, link } = await asked();
  const tab = await page.context().newPage();
  await tab.goto(link);
  expect(await heading(tab)).toBe("Nobody");
  await page.waitForURL(`${site.url}/**`);
  expect(await heading(page)).toBe(email);
  await tab.reload();
  expect(await heading(tab)).toBe(email);
});
