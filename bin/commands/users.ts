import { issueOperatorLink } from "@/lib/sign-in/operator-link/issue";
import type { Flags } from "./flags";
import { must, withRuntime } from "./with-database";

export function linkCommand(address: string, flags: Flags): Promise<void> {
  return withRuntime(async (rt) => {
    const { url, expiresAt } = must(await issueOperatorLink(rt, address));
    if (flags.json) return console.log(JSON.stringify({ url, expires_at: expiresAt.toISOString() }));
    console.log(`${url}\nIt works once, for 15 minutes, and asks for the address. Pass it on by any way but mail.`);
  });
}
