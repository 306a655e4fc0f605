// An app sends its own signed-in user to their account page or to a members page, without a mail.
import { refusalOf } from "@/lib/admission/admission";
import { chooseConnection } from "@/lib/admission/choose-connection";
import type { Facts } from "@/lib/admission/facts";
import { isMemberOf } from "@/lib/admission/person";
import { waysInOf } from "@/lib/admission/ways-in";
import { matchesOrigin, parseWebUrl } from "@/lib/base/addresses/redirect-uri";
import { only } from "@/lib/base/db/database";
import { type Failure, fail, invalidField, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { listApps } from "@/lib/directory/apps/apps";
import { listRedirectUris } from "@/lib/directory/instance/redirect-uris";
import { providerPath } from "@/lib/directory/providers/providers";
import { getUser } from "@/lib/directory/users/users";
import { linkUrl } from "@/lib/sign-in/attempts/secrets";
import { startUnmailed } from "@/lib/sign-in/attempts/unmailed";
import { refusalFailure } from "@/lib/sign-in/email/ask-by-api";

const LIFETIME_SECONDS = 300;

/** The URL if it is on the origin of an app. Pages check it again, since anyone can put one in a query. */
export async function checkedReturnUrl(rt: Runtime, given: string | undefined): Promise<URL | null> {
  const url = given && parseWebUrl(given);
  if (!url) return null;
  const ofApps = (await listApps(rt.db)).flatMap(({ redirectUris, origin }) => (origin ? [origin] : redirectUris));
  const registered = [...(await listRedirectUris(rt)).map(({ uri }) => uri), ...ofApps];
  return registered.some((uri) => matchesOrigin(uri, url)) ? url : null;
}

/** Through a connection that joins the person to nothing. */
async function factsFor(rt: Runtime, email: string, organizationId: string | undefined): Promise<Facts> {
  if (organizationId) return (await chooseConnection(rt.db, email, { organizationId })).facts;
  const ways = await waysInOf(rt, email);
  const joinsNothing = ({ facts }: { facts: Facts }): boolean =>
    !facts.connection?.organizationId || isMemberOf(facts, facts.connection.organizationId);
  return (ways.find((way) => !way.refusal && joinsNothing(way)) ?? only(ways)).facts;
}

export async function issueAccountLink(
  rt: Runtime,
  userId: string,
  organizationId: string | undefined,
  returnUrl: string | undefined,
): Promise<{ url: string; expiresAt: Date } | Failure> {
  const user = await getUser(rt.db, userId);
  if (!user) return notFound("User", userId);
  const back = await checkedReturnUrl(rt, returnUrl);
  if (returnUrl && !back)
    return invalidField("return_url", "return_url must be on the origin of a registered redirect URI or app.");
  const facts = await factsFor(rt, user.email, organizationId);
  const refusal = refusalOf(rt.settings, facts);
  if (refusal) return refusalFailure(refusal);
  if (organizationId && !isMemberOf(facts, organizationId))
    return fail("invalid_request_parameters", {
      field: "organization_id",
      message: "The user is not an active member of this organization.",
    });

  const path = organizationId ? `/org/${organizationId}/members` : "/dashboard";
  const returnTo = back ? `${path}?return_url=${encodeURIComponent(back.href)}` : path;
  if (facts.provider?.required) {
    const query = new URLSearchParams({ returnTo, ...(organizationId && { organization: organizationId }) });
    const url = `${rt.settings.origin}${providerPath(facts.provider.name, "start")}?${query}`;
    return { url, expiresAt: new Date(facts.now.getTime() + LIFETIME_SECONDS * 1000) };
  }
  const draft = { source: "api", way: "account_link", returnTo, prefilled: true } as const;
  const attempt = await startUnmailed(
    rt,
    facts,
    { ...draft, formOrganizationId: organizationId ?? null },
    LIFETIME_SECONDS,
  );
  return { url: linkUrl(rt, attempt), expiresAt: attempt.expiresAt };
}
