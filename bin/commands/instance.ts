import { COMMAND } from "@/lib/audit/actor";
import { isFailure, SetupError } from "@/lib/base/failure";
import { describeDuration } from "@/lib/base/text";
import { addAdmin } from "@/lib/directory/instance/admins";
import { PUBLISH_AHEAD_SECONDS, rotateSigningKeys } from "@/lib/sessions/signing-keys";
import { must, withRuntime } from "./with-database";

export function addAdminCommand(address: string): Promise<void> {
  return withRuntime(async (rt) => {
    const email = await addAdmin(rt, COMMAND, address);
    if (isFailure(email)) throw new SetupError(`'${address}' is not one email address.`);
    console.log(`${email} is an admin, and can sign in at ${rt.settings.origin}/login?returnTo=/admin`);
  });
}

export function rotateSigningKey(): Promise<void> {
  return withRuntime(async (rt) => {
    const [id, forApps] = must(await rotateSigningKeys(rt, COMMAND));
    console.log(
      `${id} is published now and starts signing in ${describeDuration(PUBLISH_AHEAD_SECONDS)}. Nobody is signed out.`,
    );
    console.log(`So does ${forApps}, for ID tokens.`);
  });
}
