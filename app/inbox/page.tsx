import type { Metadata } from "next";
import { headers } from "next/headers";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { runtime } from "@/app/_lib/request";
import { Card, Empty, PageHeader, Row, Rows } from "@/components/console/layout";
import { Live } from "@/components/console/live";
import { MailFrame } from "@/components/console/mail-frame";
import { SiteFrame } from "@/components/console/site-frame";
import { ButtonLink } from "@/components/ui/button-link";
import { Time } from "@/components/ui/time";
import { readCookie } from "@/lib/base/http/cookies";
import { opensInbox } from "@/lib/delivery/mail/inbox";

export const metadata: Metadata = { title: "Local inbox" };

export default async function InboxPage(): Promise<ReactNode> {
  const rt = await runtime();
  if (!opensInbox(rt, readCookie(rt.settings, "inbox", (await headers()).get("cookie")))) notFound();
  const messages = rt.mailer.inbox ?? [];
  const [newest] = messages;
  return (
    <SiteFrame name={rt.settings.POSTERN_APP_NAME}>
      <Live />
      <PageHeader
        title="Local inbox"
        lead="Mail stays here until SMTP_URL or POSTERN_MAIL_URL is set. The inbox is emptied when Postern stops."
      />
      <Card>
        {!newest && (
          <Empty title="No mail yet">
            Ask for a link on the{" "}
            <a className="link" href="/login">
              sign-in page
            </a>
            .
          </Empty>
        )}
        <Rows>
          {messages.map(({ id, to, receivedAt, link, code }) => (
            <Row key={id} title={to} detail={<Time at={receivedAt} precision="second" />}>
              {code && <code className="mr-2 text-[15px] tracking-widest">{code}</code>}
              {link && (
                <ButtonLink href={link} look={id === newest?.id ? "primary" : "secondary"} small>
                  Open link
                </ButtonLink>
              )}
            </Row>
          ))}
        </Rows>
      </Card>
      {newest && (
        <Card title={newest.subject} lead={`The newest mail, to ${newest.to}`}>
          <MailFrame html={newest.html} title="The newest mail" />
        </Card>
      )}
    </SiteFrame>
  );
}
