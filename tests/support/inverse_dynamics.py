"""Run by a Python with `opensim`, with a file of coordinates and one of external loads.

The model is two feet without gravity, each on a free joint at the origin. It writes result.sto.
"""

import sys

import opensim

coordinates, loads = sys.argv[1:]
model = opensim.Model()
model.setGravity(opensim.Vec3(0))
for side in "lr":
    foot = opensim.Body(f"calcn_{side}", 1, opensim.Vec3(0), opensim.Inertia(0.01))
    joint = opensim.FreeJoint(f"free_{side}", model.getGround(), foot)
    for at, name in enumerate(("rx", "ry", "rz", "tx", "ty", "tz")):
        joint.upd_coordinates(at).setName(f"{side}_{name}")
    model.addBody(foot)
    model.addJoint(joint)
model.finalizeConnections()
model.printToXML("feet.osim")

tool = opensim.InverseDynamicsTool()
tool.setModelFileName("feet.osim")
tool.setCoordinatesFileName(coordinates)
tool.setExternalLoadsFileName(loads)
tool.setStartTime(0)
tool.setEndTime(2)
tool.setResultsDir(".")
tool.setOutputGenForceFileName("result.sto")
sys.exit(not tool.run())
