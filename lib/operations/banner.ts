import { describeDatabase } from "@/lib/base/db/connect";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { inboxUrl } from "@/lib/delivery/mail/inbox";
import { firstAdminUrl } from "@/lib/directory/instance/first-admin";

/** What a start prints for the person at the terminal. It is not a log line: it may hold one-time secrets. */
export async function banner(rt: Runtime): Promise<string> {
  const { origin, mailRoutes, POSTERN_CLIENT_ID, POSTERN_CONFIG_FILE } = rt.settings;
  const setupUrl = await firstAdminUrl(rt);
  const lines: [string, string][] = [
    ["Sign in", `${origin}/login`],
    setupUrl ? ["First admin", setupUrl] : ["Console", `${origin}/admin`],
    rt.mailer.inbox
      ? ["Local inbox", inboxUrl(rt)]
      : ["Mail", `through ${mailRoutes.map(({ label }) => label).join(", or else ")}`],
    ["Database", describeDatabase(rt.settings)],
  ];
  if (POSTERN_CONFIG_FILE) lines.push(["Set up from", POSTERN_CONFIG_FILE]);
  if (rt.firstApiKey) lines.push(["API key", `${rt.firstApiKey}  (shown this once)`]);
  if (rt.firstApiKey || !POSTERN_CLIENT_ID) lines.push(["Client id", rt.clientIds[0]]);
  return [
    ...rt.settings.warnings.map((warning) => `Warning: ${warning}`),
    `\nPostern is ready at ${origin}\n`,
    ...lines.map(([label, value]) => `  ${label.padEnd(13)}${value}`),
    rt.mailer.inbox
      ? "\nSMTP_URL and POSTERN_MAIL_URL are not set, so sign-in links appear here and in the local inbox.\n"
      : "",
  ].join("\n");
}
