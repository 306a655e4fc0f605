import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requireOwner } from "@/app/_lib/request";
import { ActionButton } from "@/components/console/action-button";
import { Card, Row, Rows } from "@/components/console/layout";
import { linkTo } from "@/components/console/link";
import { Badge } from "@/components/ui/badge";
import { Confirm } from "@/components/ui/confirm";
import { Notice } from "@/components/ui/notice";
import { displayEmail } from "@/lib/base/addresses/display";
import { whyNoPasskeys } from "@/lib/base/settings/settings";
import { listNames, sentences } from "@/lib/base/text";
import { adminsWithoutPasskey, describeWhoHasNone } from "@/lib/console/passkeys";
import { listApps } from "@/lib/directory/apps/apps";
import { formerHost } from "@/lib/directory/passkeys/passkeys";
import { passkeySettings } from "@/lib/directory/passkeys/settings";
import { ConsoleHeader } from "../_lib/header";
import { switchEnrolment, switchPasskeyOffer } from "./actions";

export const metadata: Metadata = { title: "Passkeys" };

export default async function PasskeysPage(): Promise<ReactNode> {
  const { rt } = await requireOwner();
  const { origin, rpId, POSTERN_ADMIN_PASSKEY } = rt.settings;
  const [{ offered, closed }, without, apps, former] = await Promise.all([
    passkeySettings(rt.db),
    adminsWithoutPasskey(rt),
    listApps(rt.db),
    formerHost(rt.db, rpId),
  ]);
  const requiring = apps.filter(({ passkeyRequired }) => passkeyRequired);
  const lacking = await Promise.all(requiring.map((app) => describeWhoHasNone(rt, app)));
  const required = POSTERN_ADMIN_PASSKEY === "required";

  return (
    <>
      <ConsoleHeader title="Passkeys" lead="People add them on their account page." />
      {!rpId && <Notice tone="warn">Passkeys are not offered. {whyNoPasskeys(origin)}</Notice>}
      {rpId && former && (
        <Notice tone="warn">
          Some passkeys were made for {former}, and do not work at {rpId}. Where one is required, reset its user or give
          them an operator’s link.
        </Notice>
      )}
      <Card
        title="Where one is required"
        lead={<>An app’s page has its switch. {linkTo("/admin/users?passkey=none", "See all users who have none")}</>}
      >
        <Rows>
          <Row
            title="This console"
            detail={sentences(
              without.length > 0
                ? `Admins without one: ${listNames(without.map(displayEmail))}.`
                : "Every admin has one.",
              !required && "To require it, set POSTERN_ADMIN_PASSKEY=required.",
            )}
          >
            <Badge tone={required ? "good" : "plain"}>{required ? "Required" : "Optional"}</Badge>
          </Row>
          {requiring.map(({ id, name }, index) => (
            <Row key={id} title={linkTo(`/admin/apps/${id}`, name)} detail={lacking[index]}>
              <Badge tone="good">Required</Badge>
            </Row>
          ))}
        </Rows>
      </Card>
      <Card title="Getting a first passkey">
        <Rows>
          <Row
            title={offered ? "The offer is on" : "The offer is off"}
            detail="Someone who has none is offered one once, after a sign-in by mail. The WorkOS hosted page never offers."
          >
            <ActionButton small action={switchPasskeyOffer} hidden={{ to: offered ? "off" : "on" }}>
              {offered ? "Turn the offer off" : "Turn the offer on"}
            </ActionButton>
          </Row>
          <Row
            title={closed ? "Enrolment is closed" : "Enrolment is open"}
            detail={
              closed
                ? "A first passkey needs a link from “postern users link”."
                : "A sign-in by mail is enough to add a first passkey, also for someone who has stolen the mailbox."
            }
          >
            {closed ? (
              <ActionButton small action={switchEnrolment} hidden={{ to: "on" }}>
                Open enrolment
              </ActionButton>
            ) : (
              <Confirm
                small
                action={switchEnrolment}
                hidden={{ to: "off" }}
                label="Close enrolment"
                question="Close enrolment?"
                consequence="Someone who has no passkey will need a link from “postern users link” to add one. Until then, they cannot open what requires one."
              />
            )}
          </Row>
        </Rows>
      </Card>
    </>
  );
}
