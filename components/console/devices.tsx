import type { ReactNode } from "react";
import { Confirm } from "@/components/ui/confirm";
import type { FormAction } from "@/components/ui/form";
import { Time } from "@/components/ui/time";
import { Badge } from "@/components/ui/tones";
import { describeDevice } from "@/lib/base/http/device";
import type { ListedSession } from "@/lib/directory/user-sessions/read";
import { Card, Empty, Row, Rows } from "./layout";

interface DevicesProps {
  userId: string;
  sessions: ListedSession[];
  currentId: string;
  endOne: FormAction;
  endAll: FormAction;
}

export function Devices({ userId, sessions, currentId, endOne, endAll }: DevicesProps): ReactNode {
  const consequence = "Getting back in takes a new sign-in link.";
  const signOutAll = (
    <Confirm
      small
      action={endAll}
      hidden={{ userId }}
      label="Sign out everywhere"
      question="Sign out on every device?"
      consequence={`Links and codes that were already sent stop working too. ${consequence}`}
    />
  );
  return (
    <Card title="Devices" actions={sessions.length > 0 && signOutAll}>
      {sessions.length === 0 && <Empty title="Not signed in anywhere" />}
      <Rows>
        {sessions.map((session) => (
          <Row
            key={session.id}
            title={
              <>
                {describeDevice(session.userAgent)}
                {session.id === currentId && <Badge tone="good">This device</Badge>}
                {!session.cookieHash && <Badge tone="plain">{session.appName ?? "In an app"}</Badge>}
              </>
            }
            detail={
              <>
                {session.ip && `${session.ip} · `}Last active <Time at={session.lastSeenAt} />
              </>
            }
          >
            <Confirm
              small
              action={endOne}
              hidden={{ userId, id: session.id }}
              label="End session"
              question={`Sign out of ${session.appName ?? describeDevice(session.userAgent)}?`}
              consequence={
                session.appId ? "A browser that is still signed in here can enter the app again." : consequence
              }
            />
          </Row>
        ))}
      </Rows>
    </Card>
  );
}
