import { recordAudit } from "@/lib/audit/entries";
import { isFailure, SetupError } from "@/lib/base/failure";
import { describeDuration } from "@/lib/base/text";
import { addAdmin } from "@/lib/directory/instance/admins";
import { addSigningKey, KEY_SETS, PUBLISH_AHEAD_SECONDS } from "@/lib/sessions/signing-keys";
import { withRuntime } from "./with-database";

export const ACTOR = { actor: "command line", ip: null };

export function addAdminCommand(address: string): Promise<void> {
  return withRuntime(async (rt) => {
    const email = await addAdmin(rt.db, address);
    if (isFailure(email)) throw new SetupError(`'${address}' is not one email address.`);
    await recordAudit(rt.db, { ...ACTOR, action: "Added an admin", target: email });
    console.log(`${email} is an admin, and can sign in at ${rt.settings.origin}/login?returnTo=/admin`);
  });
}

export function rotateSigningKey(): Promise<void> {
  return withRuntime(async (rt) => {
    const ids: string[] = [];
    for (const set of KEY_SETS)
      ids.push(await addSigningKey(rt.db, rt.keyring, set, { delaySeconds: PUBLISH_AHEAD_SECONDS }));
    const [id, forApps] = ids;
    await recordAudit(rt.db, { ...ACTOR, action: "Rotated the signing key", target: ids.join(", ") });
    console.log(
      `${id} is published now and starts signing in ${describeDuration(PUBLISH_AHEAD_SECONDS)}. Nobody is signed out.`,
    );
    console.log(`So does ${forApps}, for ID tokens.`);
  });
}
