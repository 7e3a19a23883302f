"""Solids: growth over the sphere of directions. Uses `inside`, `sampling`, `theory` and below.

The field is that of a flat model, with the unit sphere in place of the circle:

    X_t(u) = ∫∫ f_t(d, s) Z(dv, ds),    where d is the angle between the directions u and v.

No formula singles out a direction, so a weight is a function of d on a cap about u.

solid       The public class. A flat `Model` holds its formulas and its clock.
twins       Flat models and solids with the same formulas.
equator     A solid's section, with the methods of a flat model.
sliced      One object's surface, section and noise, from one plan.
caps        Areas of caps and of their overlaps; a weight, cut into rings on which it is smooth.
theory      Moments, laws and spectra, by the flat theory with another inner integral (`spheres`).

A simulation puts the noise of each time cell on nodes of equal area, and sums it:

    X_t(u) = Σ_cells Σ_nodes w_t[cell, shell of d(u, node)] · Z[cell, node].

The nodes are turned at random for each object. A node then falls in a region with a chance in
proportion to its area, so covariances do not depend on the nodes or on the mesh.

grids       The nested nodes, and the mesh of output directions.
shells      Cuts time into cells and d into shells, and gives the weights w.
plan        Gives each time cell its number of nodes, checks against theory, and refines.
noise       Draws Z, so that a seed fixes it while the model changes.
sampler     Does the sum, and applies the trend and the form.
run         The result, with its files. `picture` draws it.
"""

from levycore.solids.run import SolidRun
from levycore.solids.solid import Solid

__all__ = ["Solid", "SolidRun"]
