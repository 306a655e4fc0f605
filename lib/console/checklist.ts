// What is left to set up on a new instance. Each step is ticked by what Postern can see for itself.
import { sql } from "drizzle-orm";
import { isEmbedded } from "@/lib/base/db/connect";
import { rows } from "@/lib/base/db/database";
import { dailyBackups } from "@/lib/base/db/embedded/backup-files";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { listApps } from "@/lib/directory/apps/apps";
import { loadBrand } from "@/lib/directory/brand/brand";
import { listRedirectUris } from "@/lib/directory/instance/redirect-uris";

/** With more users than this, an instance is in use, and what is not ticked is so by choice. */
const MOST_USERS = 20;

export interface SetupStep {
  title: string;
  /** Null where Postern cannot tell. */
  done: boolean | null;
  todo: string;
  href?: string;
}

/** Empty once there is nothing left to show. */
export async function setupSteps(rt: Runtime): Promise<SetupStep[]> {
  const { settings, db } = rt;
  if ((await rows(db, sql`select from users offset ${MOST_USERS} limit 1`)).length > 0) return [];
  const [brand, apps, uris] = await Promise.all([loadBrand(rt, null), listApps(db), listRedirectUris(rt)]);
  const embedded = isEmbedded(settings);
  const steps: SetupStep[] = [
    {
      title: "Send real mail",
      done: settings.mailRoutes.length > 0,
      todo: "Set SMTP_URL or POSTERN_MAIL_URL.",
      href: "/admin/mail",
    },
    {
      title: "Give it a public URL",
      done: settings.https && !settings.loopback,
      todo: "Set POSTERN_URL to its https address before people add passkeys.",
    },
    {
      title: "Decide who may sign up",
      done: settings.signUpChosen,
      todo: "Anyone can for now. Set POSTERN_SIGN_UP to closed, or to open.",
    },
    {
      title: "Add your logo",
      done: brand.logoUrl !== null,
      todo: "It appears on the login page and in mail.",
      href: "/admin/appearance",
    },
    {
      title: "Connect your first app",
      done: apps.length > 0 || uris.some(({ origin }) => origin !== "built in"),
      todo: "Add one, or register a redirect URI for a WorkOS SDK.",
      href: "/admin/apps/new",
    },
    {
      title: "Have backups",
      done: embedded ? dailyBackups(settings.dataDir).length > 0 : null,
      todo: embedded
        ? "Postern writes one every day, and has not written its first yet."
        : "Postern cannot see your database’s backups. Use its own, or “postern backup”, and keep POSTERN_SECRET.",
    },
  ];
  return steps.some(({ done }) => done === false) ? steps : [];
}
