import type { Db } from "@/lib/base/db/database";
import { outsideAccess } from "@/lib/base/db/privileges";
import type { Finding } from "./finding";

export async function checkPrivileges(db: Db): Promise<Finding[]> {
  return (await outsideAccess(db)).map(({ role, writes, revoke }) => ({
    level: writes ? "fail" : "warn",
    text: writes
      ? `The role ${role} can change Postern's tables, which is enough to become an admin.`
      : `The role ${role} can read Postern's tables, which hold people's addresses.`,
    fix: `Unless ${writes ? "Postern itself connects as that role" : "that is meant"}, run as their owner: ${revoke}`,
  }));
}
