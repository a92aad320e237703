"""The controller that plays a scenario's delays, outages and switching."""

from netsim.model.switching import switching_schedule
from netsim.simulation.control.desk import Control
from netsim.simulation.processes.delays import Delays
from netsim.simulation.processes.railway import Process


def disturb(control: Control) -> Process:
    scenario = control.scenario
    delays = Delays(scenario.disturbances)
    formed = {name for train in scenario.timetable.trains for name in train.successors}
    for train in scenario.timetable.trains if delays else ():
        for call, delay_s in enumerate(delays.of(train, is_entering=train.name not in formed)):
            if delay_s:
                control.train(train.name)._delay_call(call, delay_s)
    for time_s, kind, name, is_on in switching_schedule(scenario.network, scenario.disturbances):
        if time_s > control.time_s:
            yield control.at(time_s)
        (control.switch(name) if kind == "switch" else control.device(name)).switch(is_on)
