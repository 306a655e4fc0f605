import type { ReactNode } from "react";
import { Badge } from "@/components/ui/badge";
import { Confirm } from "@/components/ui/confirm";
import type { FormAction } from "@/components/ui/form";
import { rich } from "@/components/ui/rich";
import { Time } from "@/components/ui/time";
import { describeDevice } from "@/lib/base/http/device";
import type { Language } from "@/lib/base/language/language";
import type { ListedSession } from "@/lib/directory/user-sessions/read";
import { Card, Empty, Row, Rows } from "./layout";

interface DevicesProps {
  language: Language;
  userId: string;
  sessions: ListedSession[];
  currentId: string;
  endOne: FormAction;
  endAll: FormAction;
}

export function Devices({ language, userId, sessions, currentId, endOne, endAll }: DevicesProps): ReactNode {
  const { t } = language;
  const signOutAll = (
    <Confirm
      small
      action={endAll}
      hidden={{ userId }}
      label={t("account.endAll")}
      question={t("account.endAllQuestion")}
      consequence={t("account.endAllConsequence")}
    />
  );
  return (
    <Card title={t("account.devices")} actions={sessions.length > 0 && signOutAll}>
      {sessions.length === 0 && <Empty title={t("account.noDevices")} />}
      <Rows>
        {sessions.map((session) => (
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
              consequence={t(session.appId ? "account.endAppConsequence" : "account.endConsequence")}
            />
          </Row>
        ))}
      </Rows>
    </Card>
  );
}
