import type { ReactNode } from "react";
import { requireOwner } from "@/app/_lib/request";
import { Badge } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { WebhookEndpoint } from "@/lib/base/db/schema";
import { failingSince } from "@/lib/delivery/webhooks/endpoints";

export async function EndpointState({ id, enabled }: Pick<WebhookEndpoint, "id" | "enabled">): Promise<ReactNode> {
  if (!enabled) return <Badge tone="plain">Disabled</Badge>;
  const since = await failingSince((await requireOwner()).rt.db, id);
  if (!since) return <Badge tone="good">Enabled</Badge>;
  return (
    <Badge tone="bad">
      Failing since <Time at={since} />
    </Badge>
  );
}
