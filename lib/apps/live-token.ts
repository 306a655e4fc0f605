// Whom an app's token stands for now. Userinfo, introspection and the gate all ask here.
import type { App, AppGrant } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { getApp } from "@/lib/directory/apps/apps";
import { identifySession, may } from "@/lib/sessions/admitted";
import type { Identity } from "@/lib/sessions/read";
import { readToken } from "./access-token";
import { findClientToken } from "./client-tokens";
import { findToken } from "./grants";

export interface LiveToken {
  kind: "access" | "refresh";
  /** The app that it was issued to. */
  app: App;
  /** Null for client credentials. */
  person: { identity: Identity; grant: AppGrant } | null;
  /** The APIs that it names, and that its app may still ask for. */
  resources: string[];
  expiresAt: Date;
}

/**
 * The session of a grant's tokens, with the proofs that the grant was given. The session gains those of each later sign-in
 * on its device, which must not make an older token recent again.
 */
export async function identifyGrant(rt: Runtime, { userSessionId, proofTimes }: AppGrant): Promise<Identity | null> {
  const found = await identifySession(rt, userSessionId ?? "");
  if (!found || !proofTimes) return found;
  const identity = { ...found, session: { ...found.session, proofTimes } };
  return may(rt, identity, "stay_in") ? identity : null;
}

async function holderOf(rt: Runtime, hash: string): Promise<Omit<LiveToken, "resources"> | null> {
  const found = await findToken(rt.db, hash);
  if (!found) {
    const own = await findClientToken(rt.db, hash);
    return own && { ...own, kind: "access", person: null };
  }
  const { kind, grant, reused, expiresAt } = found;
  if (kind === "gate" || reused) return null;
  const [identity, app] = await Promise.all([identifyGrant(rt, grant), getApp(rt.db, grant.appId)]);
  return identity && app && { kind, app, person: { identity, grant }, expiresAt };
}

export async function findLiveToken(rt: Runtime, token: string): Promise<LiveToken | null> {
  const presented = await readToken(rt, token);
  const holder = presented && (await holderOf(rt, presented.hash));
  if (!presented || !holder) return null;
  const { resources } = presented;
  return resources.every((uri) => holder.app.resources.includes(uri)) ? { ...holder, resources } : null;
}
