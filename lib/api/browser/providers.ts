// The routes to and from a company's provider.
import { consoleRoleOf } from "@/lib/admission/person";
import { type Failure, isFailure } from "@/lib/base/failure";
import { languageOf } from "@/lib/base/http/language";
import type { Visitor } from "@/lib/base/http/visitor";
import { findProvider, type ProviderDetails, providerPath } from "@/lib/directory/providers/providers";
import { identifyCookie, may } from "@/lib/sessions/admitted";
import { returnFromProvider } from "@/lib/sign-in/provider/callback";
import { startAtProvider } from "@/lib/sign-in/provider/start";
import { finishTrial, isTrial, startTrial } from "@/lib/sign-in/provider/trial";
import { openLoginRequest } from "@/lib/sign-in/requests/login-request";
import { type Ctx, headOf, plainPage, visitorOf } from "../context";
import { type Route, route } from "../route";
import { setCookie, toOwnPage } from "./forms";

function goOn(c: Ctx, outcome: string | Failure): Response {
  if (!isFailure(outcome)) return c.redirect(new URL(outcome, c.env.rt.settings.origin).href, 303);
  if (outcome.say === "form.cookies") return toOwnPage(c, "/login?problem=cookies");
  if (outcome.code === "rate_limit_exceeded") return plainPage(c, "too_many");
  return plainPage(c, "bad_request", { detail: outcome.message });
}

type Handler = (c: Ctx, provider: ProviderDetails, visitor: Visitor, query: URLSearchParams) => Promise<Response>;

function providerRoute(step: Parameters<typeof providerPath>[1], handle: Handler): Route {
  return route("get", providerPath(":name", step), async (c) => {
    const provider = await findProvider(c.env.rt.db, c.req.param("name") ?? "");
    return provider ? handle(c, provider, visitorOf(c), headOf(c).query) : plainPage(c, "not_found");
  });
}

async function isOwner(c: Ctx, { sessionCookie }: Visitor): Promise<boolean> {
  const identity = await identifyCookie(c.env.rt, sessionCookie);
  return (
    identity !== null &&
    may(c.env.rt, identity, "open_console") &&
    consoleRoleOf(c.env.rt.settings, identity.facts) === "owner"
  );
}

const start: Handler = async (c, provider, visitor, query) => {
  const { rt } = c.env;
  if (visitor.passive) return toOwnPage(c, "/login");
  const request = await openLoginRequest(rt, (name) => query.get(name));
  if (isFailure(request)) return goOn(c, request);
  const hint = (request.hosted ?? request.forApp?.request)?.loginHint ?? null;
  const { locale } = languageOf(rt.settings, headOf(c));
  const started = await startAtProvider(
    rt,
    visitor,
    provider,
    { ...request, locale },
    { hint, choose: query.has("choose") },
  );
  setCookie(c, "browser", visitor.browserId);
  return goOn(c, isFailure(started) ? started : started.location);
};

const trial: Handler = async (c, provider, visitor) => {
  if (!(await isOwner(c, visitor))) return toOwnPage(c, `/admin/providers/${provider.id}`);
  setCookie(c, "browser", visitor.browserId);
  return goOn(c, await startTrial(c.env.rt, visitor, provider));
};

const callback: Handler = async (c, provider, visitor, query) => {
  if (isTrial(query)) {
    const path = (await isOwner(c, visitor)) && (await finishTrial(c.env.rt, visitor, provider, query));
    return path ? toOwnPage(c, path) : plainPage(c, "invalid_state");
  }
  const outcome = await returnFromProvider(c.env.rt, visitor, provider, query);
  return typeof outcome === "object" && "page" in outcome ? plainPage(c, outcome.page) : goOn(c, outcome);
};

export const providerRoutes: Route[] = [
  providerRoute("start", start),
  providerRoute("trial", trial),
  providerRoute("callback", callback),
];
