// Scripts at the gate: a bearer token whose audience is the guarded origin.
import { unexpiredProofs } from "@/lib/admission/proofs";
import { REASONS } from "@/lib/admission/reasons";
import type { App } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { noteProblem } from "@/lib/directory/apps/problems";
import { decideEntry } from "@/lib/sessions/admitted";
import { type Identity, loadLiveSessions } from "@/lib/sessions/read";
import { findLiveToken } from "./live-token";
import { isSameResource } from "./resources";

export type Bearer = { person: Identity } | { client: App };

/** Null if the header does not open this site. It may be the app's own credential, so that is no error. */
export async function identifyBearer(
  rt: Runtime,
  site: App,
  authorization: string | null | undefined,
  ip: string | null,
): Promise<Bearer | null> {
  const [, jwt] = /^Bearer +([\w-]+\.[\w-]+\.[\w-]+)$/i.exec(authorization ?? "") ?? [];
  const live = jwt ? await findLiveToken(rt, jwt) : null;
  if (!live?.resources.some((uri) => isSameResource(uri, site.origin ?? ""))) return null;
  const sent = `A token of ${live.app.name} (${live.app.id})`;
  if (!live.person) {
    if (site.allowedClients.includes(live.app.id)) return { client: live.app };
    const detail = "If it should get in by itself, add its client id to this app's allowed clients.";
    await noteProblem(rt, site.id, ip, { kind: "token", sent, detail });
    return null;
  }

  // The token's own app has admitted the person. This one has its own audience, and may ask for more.
  const own = live.person.identity;
  const [atSite] = await loadLiveSessions(rt.db, "id", [own.session.id], { appId: site.id });
  if (!atSite) return null;
  // An app's tokens can outlive the proofs behind them, but a site's cookie cannot.
  const proofTimes = unexpiredProofs({ ...own, rules: rt.settings });
  const identity = { ...atSite, session: { ...atSite.session, proofTimes, appId: site.id } };
  const reason = Object.keys(proofTimes).length > 0 ? decideEntry(rt, identity, site.id).reason : "session_too_old";
  if (!reason) return { person: identity };
  await noteProblem(rt, site.id, ip, { kind: "token", sent, detail: REASONS[reason], userId: identity.user.id });
  return null;
}
