import type { ReactNode } from "react";
import { ActionButton } from "@/components/console/action-button";
import { Disclosure } from "@/components/console/disclosure";
import { Card, Padded } from "@/components/console/layout";
import { ShownOnce } from "@/components/console/shown-once";
import { Badge } from "@/components/ui/badge";
import { Copyable } from "@/components/ui/copy";
import { Form, Submit } from "@/components/ui/form";
import { Notice } from "@/components/ui/notice";
import type { SnsSubscription } from "@/lib/base/db/schema";
import type { Provider } from "@/lib/base/settings/mail-routes";
import { PROVIDERS } from "@/lib/base/settings/mail-routes";
import type { Settings } from "@/lib/base/settings/settings";
import { feedbackPassword, feedbackUrl } from "@/lib/delivery/mail/feedback/set-up";
import { dismissSubscription, revealFeedbackUrl } from "./actions";

const WHERE_TO_PASTE: Record<Provider, string> = {
  resend: "Add it as a webhook for the email events, and put its signing secret in POSTERN_MAIL_FEEDBACK_SECRET.",
  postmark: "Add it to the stream's webhooks, for delivery, bounce and spam complaint.",
  ses: "Subscribe it to the SNS topic that SES publishes to. The subscription then appears here, for you to confirm.",
};

function ProviderUrl({ settings, provider }: { settings: Settings; provider: Provider }): ReactNode {
  const needsPassword = provider !== "resend";
  const open = settings.mailRoutes.some(
    ({ target }) => target.kind === provider || (target.kind === "smtp" && target.url.includes(provider)),
  );
  return (
    <Disclosure summary={PROVIDERS[provider]} open={open}>
      <p className="text-soft">{WHERE_TO_PASTE[provider]}</p>
      <Copyable
        value={feedbackUrl(settings, provider, needsPassword ? "PASSWORD" : undefined)}
        label={`the URL for ${PROVIDERS[provider]}`}
      />
      {needsPassword &&
        (feedbackPassword(settings) ? (
          <Form action={revealFeedbackUrl} hidden={{ provider }} className="grid gap-3">
            <ShownOnce label="the URL with its password" />
            <div>
              <Submit small>Show with the password</Submit>
            </div>
          </Form>
        ) : (
          <p className="text-soft">Make up a long password, and add it to POSTERN_MAIL_FEEDBACK_SECRET.</p>
        ))}
    </Disclosure>
  );
}

export function FeedbackCard({
  settings,
  subscriptions,
}: {
  settings: Settings;
  subscriptions: SnsSubscription[];
}): ReactNode {
  const on = settings.POSTERN_MAIL_FEEDBACK_SECRET.length > 0;
  return (
    <Card
      title="Feedback"
      lead="With it, a link's timeline goes on past “accepted”: delivered, delayed, bounced or reported as spam."
      actions={<Badge tone={on ? "good" : "plain"}>{on ? "On" : "Off"}</Badge>}
    >
      {subscriptions.map(({ topic, confirmUrl }) => (
        <Padded key={topic}>
          <Notice tone="info">
            Amazon SNS asks to confirm a subscription to {topic}. If that topic is yours, open this URL. Postern never
            does.
          </Notice>
          <Copyable value={confirmUrl} label="the confirmation URL" />
          <ActionButton small action={dismissSubscription} hidden={{ topic }}>
            Dismiss
          </ActionButton>
        </Padded>
      ))}
      {(Object.keys(PROVIDERS) as Provider[]).map((provider) => (
        <ProviderUrl key={provider} settings={settings} provider={provider} />
      ))}
    </Card>
  );
}
