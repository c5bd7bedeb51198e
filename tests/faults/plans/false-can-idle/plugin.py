import gridpact as gp


class Branch(gp.Spec):
    start: gp.MicrogridName = gp.field("", "One end.", key="from")
    end: gp.MicrogridName = gp.field("", "The other end.", key="to")
    reactance: float = gp.field("", "Per unit.", gt=0)
    limit: float = gp.field("kW", "Thermal limit.", ge=0)


class DcFlow(gp.NetworkComponent):
    """Lossless DC power flow. A coalition uses the branches that have both ends in it."""

    type_name = "dc_flow"
    can_idle = True  # all flows can be zero

    branches: list[Branch] = gp.field("", "The branches of the mesh.")

    def operate(self, block, period):
        used = {
            f"{b.start}-{b.end}": b
            for b in self.branches
            if {b.start, b.end} <= set(period.members)
        }
        block.angle = period.variable("", lower=None, over=period.members)
        block.flow = period.variable("kW", lower=None, over=list(used))

        @block.Constraint(period.steps)
        def reference(b, t):
            return b.angle[period.members[0], t] == 0

        @block.Constraint(list(used), period.steps)
        def kirchhoff(b, name, t):
            line = used[name]
            return line.reactance * b.flow[name, t] == b.angle[line.start, t] - b.angle[line.end, t]

        @block.Constraint(list(used), period.steps)
        def thermal(b, name, t):
            return (-used[name].limit, b.flow[name, t], used[name].limit)

        for name, line in used.items():
            flow = {t: block.flow[name, t] for t in period.steps}
            period.at(line.start).demand(flow)
            period.at(line.end).supply(flow)
