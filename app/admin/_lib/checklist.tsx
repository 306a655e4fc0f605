import { Circle, CircleCheck, CircleHelp } from "lucide-react";
import type { ReactNode } from "react";
import { requireAdmin } from "@/app/_lib/request";
import { Card, Row, Rows } from "@/components/console/layout";
import { linkTo } from "@/components/console/link";
import { setupSteps } from "@/lib/console/checklist";

export async function Checklist(): Promise<ReactNode> {
  const { rt, actor } = await requireAdmin();
  const steps = actor.role === "owner" ? await setupSteps(rt) : [];
  if (steps.length === 0) return null;
  return (
    <Card title="Getting started" lead="Each step ticks itself off. A setting takes a restart.">
      <Rows>
        {steps.map(({ title, done, todo, href }) => {
          const [Icon, state] = done
            ? [CircleCheck, "Done"]
            : done === null
              ? [CircleHelp, "Not known"]
              : [Circle, "To do"];
          const name = (
            <>
              <Icon
                role="img"
                aria-label={state}
                aria-hidden={false}
                className={`size-4 ${done ? "text-good" : "text-soft"}`}
              />
              {href && !done ? linkTo(href, title) : title}
            </>
          );
          return <Row key={title} title={name} detail={!done && <span className="block ps-6">{todo}</span>} />;
        })}
      </Rows>
    </Card>
  );
}
