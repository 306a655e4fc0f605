import { GATE_CALLBACK_PATH } from "@/lib/apps/enter";
import { comeBack, leaveForPostern, leaveGate, returnUrl } from "@/lib/apps/gate";
import { canonicalOrigin } from "@/lib/base/addresses/app-uri";
import type { App } from "@/lib/base/db/schema";
import type { PlainPage } from "@/lib/base/http/plain-page";
import { plainPageReply } from "@/lib/base/http/plain-page";
import type { Reply } from "@/lib/base/http/reply";
import { redirectReply, toResponse } from "@/lib/base/http/reply";
import type { HeaderReader } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { randomToken } from "@/lib/base/secrets/tokens";
import { appGuarding } from "@/lib/directory/apps/apps";
import type { Ctx } from "../context";
import { headOf, plainPage } from "../context";
import type { HttpMethod, Route } from "../route";
import { plainRoute, route } from "../route";
import { checkGate, forwardedScheme, ORIGIN_HEADER, START_PATH } from "./check";
import type { Site } from "./cookies";
import { readGateCookie, setGateCookie } from "./cookies";

/** The guarded app on whose host this request came. Without a proxy's word on the scheme, either will do. */
async function siteOf(rt: Runtime, header: HeaderReader): Promise<(App & Site) | null> {
  const [host, scheme] = [header("x-forwarded-host") ?? header("host"), forwardedScheme(header)];
  const named = header(ORIGIN_HEADER);
  for (const candidate of named
    ? [named]
    : (scheme ? [scheme] : ["https", "http"]).map((each) => `${each}://${host}`)) {
    const origin = canonicalOrigin(candidate);
    const app = origin && (await appGuarding(rt.db, origin));
    if (app) return { ...app, origin };
  }
  return null;
}

/** A route under `/.postern/`, which the proxy of an app's host passes straight to Postern. */
function onSite(
  method: HttpMethod,
  path: string,
  handle: (c: Ctx, site: App & Site, header: HeaderReader) => Promise<Reply>,
): Route {
  return route(method, path, async (c) => {
    const header: HeaderReader = (name) => c.req.header(name);
    const site = await siteOf(c.env.rt, header);
    const detail = "No app behind the gate has this host. The proxy must send the app's origin as X-Postern-Origin.";
    return site ? toResponse(await handle(c, site, header)) : plainPage(c, "not_guarded", { detail });
  });
}

function pageOn(c: Ctx, site: Site, page: PlainPage): Reply {
  return plainPageReply(c.env.rt.settings, headOf(c), page, { home: `${site.origin}/` });
}

const start = onSite("get", START_PATH, async (c, site, header) => {
  // Kept if there is one, so that several tabs can be on their way at once.
  const verifier = readGateCookie(site, "verifier", header) ?? randomToken();
  const url = returnUrl(site.origin, c.req.url.slice(c.req.url.indexOf("?") + 1));
  return redirectReply(await leaveForPostern(c.env.rt, site, url, verifier), setGateCookie(site, "verifier", verifier));
});

const callback = onSite("get", GATE_CALLBACK_PATH, async (c, site, header) => {
  const verifier = readGateCookie(site, "verifier", header);
  const code = c.req.query("code");
  // Out of the address bar first: whoever sent this browser here could use the code, if they were shown it.
  if (!verifier && code) return redirectReply(site.origin + GATE_CALLBACK_PATH);
  // Starting over would go round for ever in a browser that keeps no cookies.
  if (!verifier) return pageOn(c, site, "other_browser");
  const { url, cookie } = await comeBack(c.env.rt, site, code ?? "", verifier);
  return redirectReply(url, cookie ? setGateCookie(site, "gate", cookie) : undefined);
});

const logOut = onSite("post", "/.postern/logout", async (c, site, header) => {
  // A page with the referrer policy `no-referrer` sends no origin, but the browser still says whether it is the site's own.
  const [origin, fetchSite] = [header("origin"), header("sec-fetch-site")];
  // Over plain http it does not say, so the person is asked.
  if (origin === "null" && !fetchSite) return { ...pageOn(c, site, "sign_out"), status: 403 };
  if (origin === "null" ? fetchSite !== "same-origin" : origin !== site.origin) return pageOn(c, site, "wrong_origin");
  const left = await leaveGate(c.env.rt, site, readGateCookie(site, "gate", header));
  // Otherwise the browser may have a newer session, which only Postern's own host can see.
  const page = left ? pageOn(c, site, "left") : redirectReply(`${c.env.rt.settings.origin}/login/sign-out`);
  // For a proxy that lets the app's pages be cached: the browser would show them again without asking the gate.
  const forget = { ...setGateCookie(site, "gate", null), "clear-site-data": '"cache"' };
  return { ...page, headers: { ...page.headers, ...forget } };
});

export const gateRoutes: Route[] = [
  plainRoute("get", "/auth/gate/:id", checkGate),
  start,
  callback,
  onSite("get", "/.postern/logout", async (c, site) => pageOn(c, site, "sign_out")),
  logOut,
];
