import type { ReactNode } from "react";
import { Badge } from "@/components/ui/badge";
import { Confirm } from "@/components/ui/confirm";
import type { FormAction } from "@/components/ui/form";
import { rich } from "@/components/ui/rich";
import { Time } from "@/components/ui/time";
import { describeDevice } from "@/lib/base/http/device";
import type { Language } from "@/lib/base/language/language";
import type { MessageKey } from "@/lib/base/messages";
import { sentences } from "@/lib/base/text";
import { oneForEachDevice } from "@/lib/sessions/devices";
import type { EnteredApp } from "@/lib/sessions/entered-apps";
import type { ListedSession } from "@/lib/sessions/read";
import { Card, Empty, Row, Rows } from "./layout";

interface DevicesProps {
  language: Language;
  userId: string;
  sessions: ListedSession[];
  currentId: string;
  /** Null for an admin who may only look. */
  actions: Record<"endOne" | "endAll", FormAction> | null;
  /** Those that may keep a session of their own. */
  entered: EnteredApp[];
}

/** Puts each session in an app under the browser that entered it, if that is still signed in. */
function withTheirApps(sessions: ListedSession[]): [ListedSession, nested: boolean][] {
  const deviceOf = ({ appId, parentId, browserHash }: ListedSession): ListedSession | undefined =>
    appId
      ? sessions.find(
          (other) => other.cookieHash && (other.id === parentId || (browserHash && other.browserHash === browserHash)),
        )
      : undefined;
  return sessions
    .filter((session) => !deviceOf(session))
    .flatMap((device) =>
      [device, ...sessions.filter((session) => deviceOf(session) === device)].map(
        (session): [ListedSession, boolean] => [session, session !== device],
      ),
    );
}

export function Devices({ language, userId, sessions, currentId, actions, entered }: DevicesProps): ReactNode {
  const { t } = language;
  function withApps(consequence: MessageKey, apps: EnteredApp[]): string {
    const names = apps.map(({ id, name }) => (id ? name : t("account.otherApps")));
    const warning =
      apps.length > 0 && t("account.appsMayStay", { apps: new Intl.ListFormat(language.locale).format(names) });
    return sentences(t(consequence), warning);
  }
  const signOutAll = actions && (
    <Confirm
      small
      action={actions.endAll}
      hidden={{ userId }}
      label={t("account.endAll")}
      question={t("account.endAllQuestion")}
      consequence={withApps("account.endAllConsequence", entered)}
    />
  );
  return (
    <Card title={t("account.devices")} actions={sessions.length > 0 && signOutAll}>
      {sessions.length === 0 && <Empty title={t("account.noDevices")} />}
      <Rows>
        {withTheirApps(oneForEachDevice(sessions, currentId)).map(([session, nested]) => (
          <Row
            key={session.id}
            nested={nested}
            title={
              <>
                {!nested && describeDevice(session.userAgent, language)}
                {session.id === currentId && <Badge tone="good">{t("account.thisDevice")}</Badge>}
                {!session.cookieHash && <Badge tone="plain">{session.appName ?? t("account.inApp")}</Badge>}
              </>
            }
            detail={
              <>
                {session.ip && !nested && (
                  <>
                    <bdi dir="ltr">{session.ip}</bdi> ·{" "}
                  </>
                )}
                {rich(language, "account.lastActive", { time: <Time at={session.lastSeenAt} /> })}
              </>
            }
          >
            {actions && (
              <Confirm
                small
                action={actions.endOne}
                hidden={{ userId, id: session.id }}
                label={t("account.endSession")}
                question={t("account.endQuestion", {
                  name: session.appName ?? describeDevice(session.userAgent, language),
                })}
                consequence={withApps(
                  session.cookieHash
                    ? "account.endDeviceConsequence"
                    : session.appId
                      ? "account.endAppConsequence"
                      : "account.endConsequence",
                  entered.filter(({ id }) => (session.cookieHash ? id !== null : id === session.appId)),
                )}
              />
            )}
          </Row>
        ))}
      </Rows>
    </Card>
  );
}
