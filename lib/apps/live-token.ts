// Whom an app's token stands for now. Userinfo, introspection and the gate all ask here.
import type { App, AppGrant } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { getApp } from "@/lib/directory/apps/apps";
import { identifySession } from "@/lib/sessions/admitted";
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

async function holderOf(rt: Runtime, hash: string): Promise<Omit<LiveToken, "resources"> | null> {
  const found = await findToken(rt.db, hash);
  if (!found) {
    const own = await findClientToken(rt.db, hash);
    return own && { ...own, kind: "access", person: null };
  }
  const { kind, grant, reused, expiresAt } = found;
  if (kind === "gate" || reused) return null;
  const [identity, app] = await Promise.all([
    identifySession(rt, grant.userSessionId ?? ""),
    getApp(rt.db, grant.appId),
  ]);
  return identity && app && { kind, app, person: { identity, grant }, expiresAt };
}

export async function findLiveToken(rt: Runtime, token: string): Promise<LiveToken | null> {
  const presented = await readToken(rt, token);
  const holder = presented && (await holderOf(rt, presented.hash));
  if (!presented || !holder) return null;
  const resources = presented.resources.filter((uri) => holder.app.resources.includes(uri));
  return resources.length === presented.resources.length ? { ...holder, resources } : null;
}
