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
  endOne: FormAction;
  endAll: FormAction;
  /** Those that may keep a session of their own. */
  entered: EnteredApp[];
}

export function Devices({ language, userId, sessions, currentId, endOne, endAll, entered }: DevicesProps): ReactNode {
  const { t } = language;
  function withApps(consequence: MessageKey, apps: EnteredApp[]): string {
    const names = apps.map(({ id, name }) => (id ? name : t("account.otherApps")));
    const warning =
      apps.length > 0 && t("account.appsMayStay", { apps: new Intl.ListFormat(language.locale).format(names) });
    return sentences(t(consequence), warning);
  }
  const signOutAll = (
    <Confirm
      small
      action={endAll}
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
        {oneForEachDevice(sessions, currentId).map((session) => (
          <Row
            key={session.id}
            title={
              <>
                {describeDevice(session.userAgent, language)}
                {session.id === currentId && <Badge tone="good">{t("account.thisDevice")}</Badge>}
                {!session.cookieHash && <Badge tone="plain">{session.appName ?? t("account.inApp")}</Badge>}
              </>
            }
            detail={
              <>
                {session.ip && (
                  <>
                    <bdi dir="ltr">{session.ip}</bdi> ·{" "}
                  </>
                )}
                {rich(language, "account.lastActive", { time: <Time at={session.lastSeenAt} /> })}
              </>
            }
          >
            <Confirm
              small
              action={endOne}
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
          </Row>
        ))}
      </Rows>
    </Card>
  );
}
