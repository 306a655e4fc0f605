import { addAdmin, removeAdmin } from "@/lib/accounts/admins";
import { COMMAND, CONSOLE_ROLES } from "@/lib/audit/actor";
import { canonicalEmail } from "@/lib/base/addresses/email";
import { SetupError } from "@/lib/base/failure";
import { describeDuration } from "@/lib/base/text";
import { listAdmins } from "@/lib/directory/instance/admins";
import { PUBLISH_AHEAD_SECONDS, rotateSigningKeys } from "@/lib/sessions/signing-keys";
import type { Flags } from "./flags";
import { must, withRuntime } from "./with-database";

export function addAdminCommand(address: string, flags: Flags): Promise<void> {
  const role = CONSOLE_ROLES.find((name) => name === (flags.role ?? "owner"));
  if (!role) throw new SetupError("--role must be owner or support.");
  if (!canonicalEmail(address)) throw new SetupError(`'${address}' is not one email address.`);
  return withRuntime(async (rt) => {
    const email = must(await addAdmin(rt, COMMAND, address, role));
    const what = role === "owner" ? "an admin" : "an admin for support";
    console.log(`${email} is ${what}, and can sign in at ${rt.settings.origin}/login?returnTo=/admin`);
  });
}

export function listAdminsCommand(flags: Flags): Promise<void> {
  return withRuntime(async (rt) => {
    const admins = await listAdmins(rt);
    if (flags.json)
      return console.log(
        JSON.stringify(admins.map(({ email, role, fromSettings }) => ({ email, role, from_settings: fromSettings }))),
      );
    const lines = admins.map(
      ({ email, role, fromSettings }) => `${role.padEnd(9)}${email}${fromSettings ? "  (POSTERN_ADMIN_EMAILS)" : ""}`,
    );
    console.log(lines.join("\n") || "There are no admins yet.");
  });
}

export function removeAdminCommand(address: string): Promise<void> {
  return withRuntime(async (rt) => {
    console.log(`${must(await removeAdmin(rt, COMMAND, canonicalEmail(address) ?? address))} is no longer an admin.`);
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
