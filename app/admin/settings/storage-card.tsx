import type { ReactNode } from "react";
import { Card, Facts } from "@/components/console/layout";
import { Time } from "@/components/ui/time";
import { dailyBackups } from "@/lib/base/db/embedded/backup-files";
import { freeBytes, megabytes } from "@/lib/base/db/embedded/disk";

/** For the embedded database. */
export function StorageCard({ dataDir }: { dataDir: string }): ReactNode {
  const [newest] = dailyBackups(dataDir);
  const backup = newest && (
    <>
      <Time at={newest.writtenAt} /> · <code>{newest.path}</code>
    </>
  );
  return (
    <Card
      title="Backups"
      lead="Postern writes one each day and keeps seven. They are in the data directory, so copy them and the server secret to another machine too."
    >
      <Facts
        facts={{
          "Newest backup": backup ?? "None yet. If this lasts, the server's log says why.",
          "Free on the disk": megabytes(freeBytes(dataDir)),
        }}
      />
    </Card>
  );
}
