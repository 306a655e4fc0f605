import type { ReactNode } from "react";
import { InlineForm } from "@/components/console/inline-form";
import { Card, Empty } from "@/components/console/layout";
import { Badge } from "@/components/ui/badge";
import { EmailInput } from "@/components/ui/email-input";
import { displayEmail } from "@/lib/base/addresses/display";
import type { RouteStatus } from "@/lib/base/outbox/route-status";
import { sendTestMail } from "../settings/actions";

export function RouteCards({ statuses, recipient }: { statuses: RouteStatus[]; recipient: string }): ReactNode {
  if (statuses.length === 0) {
    return (
      <Card title="Main route">
        <Empty title="Mail stays on this machine">
          Links go to the terminal and the local inbox until you set SMTP_URL or POSTERN_MAIL_URL.
        </Empty>
      </Card>
    );
  }
  return statuses.map(({ route, failure }) => (
    <Card
      key={route.role}
      title={route.role === "main" ? "Main route" : "Fallback route"}
      lead={`${route.label}, from ${route.setting}${statuses.length === 1 ? ". POSTERN_MAIL_FALLBACK_URL adds a second." : ""}`}
      actions={<Badge tone={failure ? "bad" : "good"}>{failure ? "Failing" : "No failures"}</Badge>}
    >
      <InlineForm action={sendTestMail} hidden={{ route: route.role }} field="to" submit="Send a test mail">
        <EmailInput name="to" label="Test recipient" defaultValue={displayEmail(recipient)} />
      </InlineForm>
    </Card>
  ));
}
