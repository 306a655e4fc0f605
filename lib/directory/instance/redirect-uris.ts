import { eq, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import {
  hasWildcard,
  homeOf,
  isOwnSchemeUri,
  listProblem,
  matchesOrigin,
  matchesRedirectUri,
  parseWebUrl,
  redirectUriProblem,
} from "@/lib/base/addresses/redirect-uri";
import { preparedRows } from "@/lib/base/db/database";
import { redirectUris } from "@/lib/base/db/schema";
import { type Failure, fail, invalidField, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";

export interface RegisteredUri {
  uri: string;
  origin: "settings" | "console" | "built in";
  isDefault: boolean;
}

export async function listRedirectUris(rt: Runtime): Promise<RegisteredUri[]> {
  const { POSTERN_REDIRECT_URIS: fixed, callbackUrl } = rt.settings;
  const stored = await preparedRows<Pick<RegisteredUri, "uri" | "isDefault">>(
    rt.db,
    sql`select uri, is_default as "isDefault" from redirect_uris order by created_at`,
  );
  const defaultUri = fixed[0] ?? stored.find(({ isDefault }) => isDefault)?.uri ?? callbackUrl;
  return [...new Set([...fixed, ...stored.map(({ uri }) => uri), callbackUrl])].map((uri) => ({
    uri,
    origin: uri === callbackUrl ? "built in" : fixed.includes(uri) ? "settings" : "console",
    isDefault: uri === defaultUri,
  }));
}

/** The URI to use: the one asked for if it is registered, or the default if none was. */
export async function resolveRedirectUri(rt: Runtime, asked: string | undefined): Promise<string | Failure> {
  if (asked && rt.settings.POSTERN_REDIRECT_URIS.some((uri) => matchesRedirectUri(uri, asked))) return asked;
  if (!asked && rt.settings.POSTERN_REDIRECT_URIS[0]) return rt.settings.POSTERN_REDIRECT_URIS[0];
  const registered = await listRedirectUris(rt);
  if (!asked) return registered.find(({ isDefault }) => isDefault)?.uri ?? rt.settings.callbackUrl;
  if (registered.some(({ uri }) => matchesRedirectUri(uri, asked))) return asked;
  const message = `The redirect URI '${asked.slice(0, 200)}' is not registered. Add it to POSTERN_REDIRECT_URIS or in the console's settings.`;
  return fail("invalid_redirect_uri", { field: "redirect_uri", message });
}

/** After sign-out, people may go to any page of an app that has a redirect URI. The default is that app's root. */
export async function resolveLogoutUri(rt: Runtime, asked: string | undefined): Promise<string | Failure> {
  const registered = await listRedirectUris(rt);
  if (!asked) return homeOf(registered.find(({ isDefault }) => isDefault)?.uri) ?? `${rt.settings.origin}/`;
  if (isOwnSchemeUri(asked) && registered.some(({ uri }) => uri === asked)) return asked;
  const url = parseWebUrl(asked);
  if (url && registered.some(({ uri }) => matchesOrigin(uri, url))) return url.href;
  return invalidField("return_to", "return_to must be on the origin of a registered redirect URI.");
}

export async function addRedirectUri(rt: Runtime, actor: Actor, uri: string): Promise<string | Failure> {
  const problem = listProblem(uri) ?? redirectUriProblem(uri, { httpsOnly: rt.settings.https });
  if (problem) return invalidField("uri", `A redirect URI ${problem}.`);
  return change(
    rt,
    actor,
    "redirect_uri.added",
    async (tx) => {
      const added = await tx.insert(redirectUris).values({ uri }).onConflictDoNothing().returning();
      return added.length > 0 ? uri : invalidField("uri", "This URI is already registered.");
    },
    () => [uri],
  );
}

export async function removeRedirectUri(rt: Runtime, actor: Actor, uri: string): Promise<string | Failure> {
  return change(
    rt,
    actor,
    "redirect_uri.removed",
    async (tx) => {
      const removed = await tx.delete(redirectUris).where(eq(redirectUris.uri, uri)).returning();
      return removed.length > 0 ? uri : notFound("Redirect URI", uri);
    },
    () => [uri],
  );
}

export async function makeDefaultRedirectUri(rt: Runtime, actor: Actor, uri: string): Promise<string | Failure> {
  if (hasWildcard(uri)) return invalidField("uri", "The default cannot have a wildcard.");
  const registered = await listRedirectUris(rt);
  if (!registered.some((other) => other.uri === uri)) return notFound("Redirect URI", uri);
  if (rt.settings.POSTERN_REDIRECT_URIS.length > 0)
    return invalidField("uri", "The default is the first in POSTERN_REDIRECT_URIS.");
  return change(
    rt,
    actor,
    "redirect_uri.made_default",
    async (tx) => {
      await tx.update(redirectUris).set({ isDefault: sql`uri = ${uri}` });
      return uri;
    },
    () => [uri],
  );
}
